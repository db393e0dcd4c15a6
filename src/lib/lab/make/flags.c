/* Follows a Makefile's rules to the command that compiles a solution, and picks its flags.
 *
 * The way from the default goal comes first, so `debug: CFLAGS += -DDEBUG` does not count. */
#include "lab/make/flags.h"

#include "base/bits.h"
#include "lab/make/makefile.h"

#include <argz.h>
#include <ctype.h>
#include <string.h>

enum { DEEPEST = 32 };

#define BUILT_IN_RECIPE "$(CC) $(CFLAGS) $(CPPFLAGS) $(TARGET_ARCH) -c $<"
#define COMMAND_ENDS "\n;&|"

struct search {
    struct ak_makefile *make;
    const char *source, *stem; /* as in "mm.c" and "mm" */
    const char *path[DEEPEST]; /* the targets on the way */
    size_t depth;
};

/* Takes a word off a shell's command, less its quotes; NULL at the command's end. */
static const char *shell_word(struct ak_makefile *make, const char **text)
{
    const char *at = *text + strspn(*text, AK_MAKE_BLANKS);
    char *word, *end, quote = 0;

    *text = *at == '#' ? strchrnul(at, '\n') : at;
    if (strchr(COMMAND_ENDS, **text) || !(word = end = ak_make_take(make, strcspn(at, "\n") + 1)))
        return NULL;
    for (; *at && *at != '\n' && (quote || !strchr(AK_MAKE_BLANKS COMMAND_ENDS, *at)); at++) {
        if (*at == '\\' && at[1] > '\n' && (!quote || (quote == '"' && strchr("\"\\$`", at[1]))))
            *end++ = *++at;
        else if (quote != '\'' && (*at == '`' || *at == '$'))
            *end++ = *AK_MAKE_UNKNOWN;
        else if (quote ? *at == quote : *at == '"' || *at == '\'')
            quote = (char)(quote ^ *at);
        else
            *end++ = *at;
    }
    *text = at;
    return word;
}

/* The rest of the recipe from its first command that compiles the source; NULL if none does. */
static const char *find_in_recipe(const struct search *search, const char *text)
{
    while (*text && ak_make_step(search->make)) {
        const char *command = text, *program = shell_word(search->make, &text);
        bool has_source = false, has_output = false;

        for (const char *word; (word = shell_word(search->make, &text));) {
            has_source |= !strcmp(basename(word), search->source);
            has_output |= !strcmp(word, "-c") || !strncmp(word, "-o", strlen("-o"));
        }
        if (program && has_source && has_output && !strstr(program, "echo"))
            return command;
        text += *text != '\0';
    }
    return NULL;
}

static bool names(struct ak_makefile *make, const char *words, const char *name, bool as_pattern)
{
    for (const char *word; (word = ak_make_word(make, &words));) {
        word = strcmp(word, ".c.o") ? word : "%.o";
        if (as_pattern ? ak_make_match(make, word, name) != NULL : !strcmp(word, name))
            return true;
    }
    return false;
}

/* All that the rules say of one target. Its own variables are added to `scope`. */
static struct ak_make_rule gather(struct ak_makefile *make, const char *target,
                                  const struct ak_make_variable **scope)
{
    struct ak_make_rule all = {target, "", "", "", NULL};
    const char *by_pattern = NULL;

    for (const struct ak_make_rule *rule = make->rules; rule; rule = rule->next) {
        bool is_named = names(make, rule->targets, target, false);

        if (!is_named && !names(make, rule->targets, target, true))
            continue;
        ak_make_assign(make, scope, rule->assignment);
        if (is_named)
            all.prerequisites = ak_make_join(make, all.prerequisites, " ", rule->prerequisites);
        if (*rule->recipe && is_named)
            all.recipe = rule->recipe;
        else if (*rule->recipe && !by_pattern)
            by_pattern = rule->recipe;
    }
    if (!*all.recipe && ak_make_match(make, "%.o", target))
        all.recipe = by_pattern ? by_pattern : BUILT_IN_RECIPE;
    return all;
}

static const char *find_in_rule(const struct search *search, const struct ak_make_rule *rule,
                                const struct ak_make_variable *scope)
{
    struct ak_makefile *make = search->make;
    const char *stem = ak_make_match(make, "%.o", basename(rule->targets));
    bool has_source = (stem && !strcmp(stem, search->stem)) ||
                      names(make, rule->prerequisites, search->source, false);

    ak_make_set(make, &scope, "@", rule->targets);
    ak_make_set(make, &scope, "*", stem ? stem : "");
    for (const char *name = "<^+?"; has_source && *name; name++)
        ak_make_set(make, &scope, ak_make_copy(make, name, name + 1), search->source);
    return find_in_recipe(search, ak_make_expand(make, scope, rule->recipe));
}

/* The first command that would compile the source in making these targets; else NULL. */
static const char *find_below(struct search *search, const char *targets,
                              const struct ak_make_variable *outer)
{
    const char *command = NULL;

    for (const char *target; !command && (target = ak_make_word(search->make, &targets));) {
        const struct ak_make_variable *scope = outer;
        bool is_circle = search->depth == DEEPEST;
        struct ak_make_rule rule;

        for (size_t i = 0; i < search->depth; i++)
            is_circle |= !strcmp(search->path[i], target);
        if (is_circle || strchr(target, '%'))
            continue;
        rule = gather(search->make, target, &scope);
        search->path[search->depth++] = target;
        command = find_below(search, rule.prerequisites, scope);
        search->depth--;
        command = command ? command : find_in_rule(search, &rule, scope);
    }
    return command;
}

static const char *find_command(struct ak_makefile *make, const char *stem)
{
    struct search search = {make, ak_make_join(make, stem, ".c", ""), stem, .depth = 0};
    const struct ak_make_variable *scope = make->variables;
    const char *command =
        find_below(&search, ak_make_expand(make, scope, "$(.DEFAULT_GOAL)"), scope);

    for (const struct ak_make_rule *rule = make->rules; rule && !command; rule = rule->next)
        if (!*rule->assignment && *rule->targets != '.')
            command = find_below(&search, rule->targets, scope);
    return command;
}

/* A file that the Makefile does not name is taken for another version of mm.c. */
static const char *command_for(struct ak_makefile *make, const char *stem)
{
    struct search search = {make, "mm.c", "mm", .depth = 0};
    const char *command = find_command(make, stem);

    command = command ? command : find_command(make, "mm");
    return command ? command : find_below(&search, "mm.o", make->variables);
}

static unsigned bits_after(const char *word, unsigned bits)
{
    return !strcmp(word, "-m32") ? 32 : !strcmp(word, "-m64") ? 64 : bits;
}

static bool pick_flags(struct ak_makefile *make, const char *command, struct ak_make_flags *flags)
{
    for (const char *word, *name; (word = shell_word(make, &command));) {
        if ((!strcmp(word, "-D") || !strcmp(word, "-U")) && (name = shell_word(make, &command)))
            word = ak_make_join(make, word, name, "");
        flags->bits = bits_after(word, flags->bits);
        if (strstr(word, AK_MAKE_UNKNOWN))
            flags->is_incomplete |= *word != '-' || word[1] == 'D' || word[1] == 'm';
        else if (*word == '-' && (word[1] == 'D' || word[1] == 'U') &&
                 (isalpha((unsigned char)word[2]) || word[2] == '_') &&
                 argz_add(&flags->definitions, &flags->bytes, word) != 0)
            return false;
    }
    return true;
}

bool ak_make_find_flags(const char *source, struct ak_make_flags *flags, struct ak_error *error)
{
    static const char *const files[] = {"GNUmakefile", "makefile", "Makefile"};
    const char *name = basename(source), *folder;
    struct ak_makefile make;
    bool done = true;

    *flags = (struct ak_make_flags){0};
    if (!ak_make_init(&make))
        return ak_fail(error, "out of memory");
    ak_make_set(&make, &make.variables, "CC", "cc");
    folder = ak_make_join(&make, ak_make_copy(&make, source, name), ".", "");
    for (size_t i = 0; i < AK_COUNT(files) && !flags->file; i++)
        flags->file = ak_make_read(&make, folder, files[i]) ? files[i] : NULL;
    if (flags->file) {
        const char *command = command_for(&make, ak_make_copy(&make, name, strrchr(name, '.')));

        done = !command || pick_flags(&make, command, flags);
        flags->is_incomplete |= !command || make.hides_flags || make.is_spent;
    }
    ak_make_release(&make);
    return done || ak_fail(error, "out of memory");
}

unsigned ak_make_bits_in(const char *command)
{
    struct ak_makefile make;
    unsigned bits = 0;

    if (!ak_make_init(&make))
        return 0;
    for (const char *word; (word = shell_word(&make, &command));)
        bits = bits_after(word, bits);
    ak_make_release(&make);
    return bits;
}
