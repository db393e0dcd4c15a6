/* Sets and expands a makefile's variables. */
#include "lab/make/makefile.h"

#include <string.h>

enum { DEEPEST = 32 };

static const char *expand(struct ak_makefile *make, const struct ak_make_variable *scope,
                          const char *text, unsigned depth);

const struct ak_make_variable *
ak_make_look_up(struct ak_makefile *make, const struct ak_make_variable *scope, const char *name)
{
    for (; scope && ak_make_step(make); scope = scope->older)
        if (!strcmp(scope->name, name))
            return scope;
    return NULL;
}

static const char *substitute(struct ak_makefile *make, const char *words, const char *from,
                              const char *to)
{
    const char *result = "", *percent;

    if (!strchr(from, '%')) {
        from = ak_make_join(make, "%", from, "");
        to = ak_make_join(make, "%", to, "");
    }
    percent = strchr(to, '%');
    for (const char *word; (word = ak_make_word(make, &words));) {
        const char *stem = ak_make_match(make, from, word);

        if (stem)
            word = percent ? ak_make_join(make, ak_make_copy(make, to, percent), stem, percent + 1)
                           : to;
        result = ak_make_join(make, result, *result ? " " : "", word);
    }
    return result;
}

/* The value of NAME or NAME:FROM=TO. A reference with a blank in it calls a function. */
static const char *value_of(struct ak_makefile *make, const struct ak_make_variable *scope,
                            const char *reference, unsigned depth)
{
    const char *colon = strchrnul(reference, ':'), *equals = strchr(colon, '='), *value;
    const struct ak_make_variable *variable;

    if (strpbrk(reference, AK_MAKE_BLANKS AK_MAKE_UNKNOWN))
        return AK_MAKE_UNKNOWN;
    variable = ak_make_look_up(make, scope, ak_make_copy(make, reference, colon));
    if (!variable)
        return "";
    value = variable->is_expanded ? variable->value : expand(make, scope, variable->value, depth);
    return equals ? substitute(make, value, ak_make_copy(make, colon + 1, equals), equals + 1)
                  : value;
}

static const char *expand(struct ak_makefile *make, const struct ak_make_variable *scope,
                          const char *text, unsigned depth)
{
    const char *result = "", *sign;

    if (++depth > DEEPEST)
        return AK_MAKE_UNKNOWN;
    while ((sign = strchr(text, '$')) && sign[1] && ak_make_step(make)) {
        const char *before = ak_make_copy(make, text, sign), *value = "$", *last = sign + 1;

        if (*last == '(' || *last == '{') {
            last = ak_make_find(last + 1, ")}");
            value = expand(make, scope, ak_make_copy(make, sign + 2, last), depth);
            value = *last ? value_of(make, scope, value, depth) : AK_MAKE_UNKNOWN;
        } else if (*last != '$') {
            value = value_of(make, scope, ak_make_copy(make, last, last + 1), depth);
        }
        result = ak_make_join(make, result, before, value);
        text = last + (*last != '\0');
    }
    return ak_make_join(make, result, text, "");
}

const char *ak_make_expand(struct ak_makefile *make, const struct ak_make_variable *scope,
                           const char *text)
{
    return expand(make, scope, text, 0);
}

static void push(struct ak_makefile *make, const struct ak_make_variable **scope, const char *name,
                 const char *value, bool is_expanded)
{
    struct ak_make_variable *variable = ak_make_take(make, sizeof *variable);

    if (!variable)
        return;
    *variable = (struct ak_make_variable){name, value, is_expanded, *scope};
    *scope = variable;
}

void ak_make_set(struct ak_makefile *make, const struct ak_make_variable **scope, const char *name,
                 const char *value)
{
    push(make, scope, name, value, true);
}

/* The variable's name is the last word, after any `export` or `override`. */
static const char *last_word(struct ak_makefile *make, const char *text)
{
    const char *last = "";

    for (const char *word; (word = ak_make_word(make, &text));)
        last = word;
    return last;
}

bool ak_make_assign(struct ak_makefile *make, const struct ak_make_variable **scope,
                    const char *line)
{
    const char *sign = ak_make_find(line, ":="), *equals = sign + strspn(sign, ":"), *name, *value;
    const struct ak_make_variable *old;

    if (*equals != '=')
        return false;
    if (sign == equals && sign > line && strchr("+?!", sign[-1]))
        sign--;
    name = last_word(make, ak_make_expand(make, *scope, ak_make_copy(make, line, sign)));
    value = ak_make_trim(make, equals + 1, strchr(equals, '\0'));
    old = ak_make_look_up(make, *scope, name);
    if (*sign == ':' || (*sign == '+' && old && old->is_expanded))
        value = ak_make_expand(make, *scope, value);
    if (*sign == '!')
        push(make, scope, name, AK_MAKE_UNKNOWN, true);
    else if (*sign == '+' && old)
        push(make, scope, name, ak_make_join(make, old->value, *old->value ? " " : "", value),
             old->is_expanded);
    else if (*sign != '?' || !old)
        push(make, scope, name, value, *sign == ':');
    return true;
}
