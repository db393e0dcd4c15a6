/* Reads a makefile's lines into variables and rules, following its conditions and includes. */
#include "base/system.h"
#include "lab/make/makefile.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_CONDITIONS = 32, MOST_INCLUDES = 8 };

/* In this order, the least of two is their "and", and the greatest their "or". */
enum truth { NO, MAYBE, YES };

struct condition {
    enum truth holds;   /* here, with the conditions around it */
    enum truth has_met; /* one of its branches so far */
};

struct parser {
    struct ak_makefile *make;
    const char *folder;
    unsigned includes;
    struct ak_make_rule **end; /* of the list of rules */
    struct ak_make_rule *rule; /* whose recipe may go on; else NULL */
    bool is_in_define;
    struct condition conditions[MOST_CONDITIONS]; /* the first stands for the whole file */
    size_t depth;
};

static bool read_file(struct parser *parser, const char *name);

static const char *expand(const struct parser *parser, const char *text)
{
    return ak_make_expand(parser->make, parser->make->variables, text);
}

/* `text` is (A,B), or "A" "B" with either kind of quotes. */
static enum truth are_equal(const struct parser *parser, const char *text)
{
    struct ak_makefile *make = parser->make;
    const char *sides[2];

    for (size_t i = 0; i < 2; i++) {
        bool is_quoted = *text == '"' || *text == '\'';
        const char *end;

        if (!*text)
            return MAYBE;
        end = is_quoted ? strchrnul(text + 1, *text) : ak_make_find(text + 1, i ? ")" : ",");
        sides[i] = expand(parser, ak_make_trim(make, text + 1, end));
        if (!*end || strstr(sides[i], AK_MAKE_UNKNOWN))
            return MAYBE;
        text = is_quoted ? end + 1 + strspn(end + 1, AK_MAKE_BLANKS) : end;
    }
    return strcmp(sides[0], sides[1]) ? NO : YES;
}

static enum truth is_defined(const struct parser *parser, const char *text)
{
    const struct ak_make_variable *variable =
        ak_make_look_up(parser->make, parser->make->variables, expand(parser, text));

    if (!variable || !*variable->value)
        return NO;
    return strcmp(variable->value, AK_MAKE_UNKNOWN) ? YES : MAYBE;
}

/* What follows the keyword; NULL if the line does not start with it. */
static const char *after(const char *line, const char *keyword)
{
    size_t length = strlen(keyword);

    if (strncmp(line, keyword, length) != 0 || !strchr(AK_MAKE_BLANKS "(", line[length]))
        return NULL;
    return line + length + strspn(line + length, AK_MAKE_BLANKS);
}

/* False if the line is no condition. */
static bool decide(const struct parser *parser, const char *line, enum truth *truth)
{
    const char *rest;

    if ((rest = after(line, "ifeq")) || (rest = after(line, "ifneq")))
        *truth = are_equal(parser, rest);
    else if ((rest = after(line, "ifdef")) || (rest = after(line, "ifndef")))
        *truth = is_defined(parser, rest);
    if (rest && line[strlen("if")] == 'n')
        *truth = YES - *truth;
    return rest != NULL;
}

static enum truth both(enum truth a, enum truth b)
{
    return a < b ? a : b;
}

static bool take_conditional(struct parser *parser, const char *line)
{
    struct condition *now = &parser->conditions[parser->depth];
    const char *rest = after(line, "else");
    enum truth truth = YES;

    if (rest && parser->depth) {
        decide(parser, rest, &truth);
        now->holds = both(now[-1].holds, both(truth, YES - now->has_met));
        now->has_met = truth > now->has_met ? truth : now->has_met;
    } else if (after(line, "endif") && parser->depth) {
        parser->depth--;
    } else if (!decide(parser, line, &truth)) {
        return false;
    } else if (parser->depth + 1 < MOST_CONDITIONS) {
        parser->conditions[++parser->depth] = (struct condition){both(now->holds, truth), truth};
    } else {
        parser->make->is_spent = true;
    }
    return true;
}

/* Whether the line counts for certain. */
static bool is_in_force(struct parser *parser, const char *line)
{
    enum truth holds = parser->conditions[parser->depth].holds;

    if (holds == MAYBE) {
        line = expand(parser, line);
        parser->make->hides_flags |= strstr(line, "-m32") || strstr(line, "-D");
    }
    return holds == YES;
}

static void take_rule(struct parser *parser, const char *line)
{
    struct ak_makefile *make = parser->make;
    const char *colon = ak_make_find(line, ":"), *rest = colon + strspn(colon, ":");
    const char *end = ak_make_find(rest, ";=");
    struct ak_make_rule *rule = *colon ? ak_make_take(make, sizeof *rule) : NULL;

    if (!rule)
        return;
    *rule =
        (struct ak_make_rule){expand(parser, ak_make_copy(make, line, colon)), "", "", "", NULL};
    if (*end == '=') {
        rule->assignment = rest;
    } else {
        rule->prerequisites = expand(parser, ak_make_copy(make, rest, end));
        rule->recipe = *end ? end + 1 : "";
        parser->rule = rule;
    }
    *parser->end = rule;
    parser->end = &rule->next;
}

static void take_statement(struct parser *parser, const char *line)
{
    const char *names = after(line + (*line == '-' || *line == 's'), "include");

    parser->rule = NULL;
    if (ak_make_assign(parser->make, &parser->make->variables, line))
        return;
    if (!names) {
        take_rule(parser, line);
        return;
    }
    names = expand(parser, names);
    for (const char *name; (name = ak_make_word(parser->make, &names));)
        read_file(parser, name);
}

static const char *without_comment(struct ak_makefile *make, const char *line)
{
    const char *kept = "", *sign = strchrnul(line, '#');

    for (; *sign && sign > line && sign[-1] == '\\'; sign = strchrnul(line, '#')) {
        kept = ak_make_join(make, kept, ak_make_copy(make, line, sign - 1), "#");
        line = sign + 1;
    }
    kept = ak_make_join(make, kept, ak_make_copy(make, line, sign), "");
    return ak_make_trim(make, kept, strchr(kept, '\0'));
}

static void take_line(struct parser *parser, const char *line)
{
    const char *bare = without_comment(parser->make, line), *name;

    if (parser->is_in_define) {
        parser->is_in_define = !after(bare, "endef");
    } else if (*line == '\t' && parser->rule) {
        if (is_in_force(parser, line))
            parser->rule->recipe = ak_make_join(parser->make, parser->rule->recipe, "\n", line);
    } else if ((name = after(bare, "define"))) {
        parser->is_in_define = true;
        name = ak_make_copy(parser->make, name, name + strcspn(name, AK_MAKE_BLANKS ":+?="));
        if (is_in_force(parser, bare))
            ak_make_set(parser->make, &parser->make->variables, name, AK_MAKE_UNKNOWN);
    } else if (*bare && !take_conditional(parser, bare) && is_in_force(parser, bare)) {
        take_statement(parser, bare);
    }
}

/* Drops carriage returns, and joins each line that ends in a backslash to the next. */
static void join_lines(char *text)
{
    char *to = text;

    for (const char *from = text; *from; from++) {
        if (*from == '\n' && to > text && to[-1] == '\\')
            to[-1] = ' ';
        else if (*from != '\r')
            *to++ = *from;
    }
    *to = '\0';
}

/* NULL unless it is a regular file that can be read. */
static char *load(struct ak_makefile *make, int fd)
{
    struct stat status;
    char *text;

    if (fstat(fd, &status) != 0 || !S_ISREG(status.st_mode))
        return NULL;
    text = ak_make_take(make, (size_t)status.st_size + 1);
    return text && ak_read_fully(fd, text, (size_t)status.st_size) >= 0 ? text : NULL;
}

static bool read_file(struct parser *parser, const char *name)
{
    struct ak_makefile *make = parser->make;
    const char *path = *name == '/' ? name : ak_make_join(make, parser->folder, "/", name);
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    char *text;

    if (fd < 0 && errno == ENOENT)
        return false;
    text = fd >= 0 && parser->includes < MOST_INCLUDES ? load(make, fd) : NULL;
    if (fd >= 0)
        close(fd);
    make->hides_flags |= !text;
    if (text)
        join_lines(text);
    parser->includes++;
    for (const char *line; ak_make_step(make) && (line = strsep(&text, "\n"));)
        take_line(parser, line);
    parser->includes--;
    return true;
}

bool ak_make_read(struct ak_makefile *make, const char *folder, const char *name)
{
    struct parser parser = {make, folder, .end = &make->rules, .conditions = {{YES, YES}}};

    return read_file(&parser, name);
}
