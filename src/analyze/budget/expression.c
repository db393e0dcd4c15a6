/* Parses the argument of --fail-if. */
#include "analyze/budget/expression.h"

#include "base/bits.h"

#include <string.h>

#define DIGITS "0123456789"
#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_"

enum { MOST_DIGITS = 20 };

/* Each reader moves *at past what it accepts. It returns NULL, or what it expected at *at. */
typedef const char *reader(const char **at, struct expression *expression);

static bool skip_word(const char **at, const char *word)
{
    bool found = strncmp(*at, word, strlen(word)) == 0;

    *at += found ? strlen(word) : 0;
    return found;
}

static bool skip_any(const char **at, const char *set)
{
    size_t length = strspn(*at, set);

    *at += length;
    return length;
}

static const char *read_key(const char **at, struct expression *expression)
{
    const char *start = *at;

    do {
        if (!skip_any(at, LETTERS))
            return "a key, such as peak.heap_bytes";
        skip_any(at, LETTERS DIGITS);
        while (skip_word(at, "["))
            if (!skip_any(at, DIGITS) || !skip_word(at, "]"))
                return "an index, such as [0]";
    } while (skip_word(at, "."));
    if (*at - start > LONGEST_KEY)
        return "a shorter key";
    memcpy(expression->key, start, (size_t)(*at - start));
    return NULL;
}

static const char *read_comparison(const char **at, struct expression *expression)
{
    static const struct {
        const char *word;
        unsigned comparison;
    } words[] = {{">=", ABOVE | EQUAL}, {"<=", BELOW | EQUAL}, {"==", EQUAL},
                 {"!=", BELOW | ABOVE}, {">", ABOVE},          {"<", BELOW}};

    for (size_t i = 0; i < AK_COUNT(words); i++) {
        if (skip_word(at, words[i].word)) {
            expression->comparison = words[i].comparison;
            return NULL;
        }
    }
    return "one of > >= < <= == !=";
}

static const char *read_number(const char **at, struct expression *expression)
{
    bool is_negative = skip_word(at, "-"), has_point = false;
    int digits = 0;

    expression->is_relative = is_negative || skip_word(at, "+");
    skip_any(at, " \t");
    for (; (**at >= '0' && **at <= '9') || (**at == '.' && !has_point); ++*at) {
        if (**at == '.') {
            has_point = true;
            continue;
        }
        if (++digits > MOST_DIGITS)
            return "at most 20 digits";
        expression->numerator = expression->numerator * 10 + (**at - '0');
        expression->denominator *= has_point ? 10 : 1;
    }
    expression->numerator *= is_negative ? -1 : 1;
    return digits ? NULL : "a number";
}

static const char *read_unit(const char **at, struct expression *expression)
{
    static const char units[] = "KkMmGg";
    const char *unit = **at ? strchr(units, **at) : NULL;

    if (unit) {
        expression->numerator *= 1024 << (unit - units) / 2 * 10;
        ++*at;
    } else if (skip_word(at, "%")) {
        expression->is_percentage = true;
        expression->denominator *= 100;
    }
    skip_any(at, " \t");
    if (!**at)
        return NULL;
    return unit || expression->is_percentage ? "the end" : "K, M, G, % or the end";
}

bool expression_parse(const char *text, struct expression *expression, struct ak_error *error)
{
    static reader *const readers[] = {read_key, read_comparison, read_number, read_unit};
    const char *at = text;

    *expression = (struct expression){.denominator = 1};
    for (size_t i = 0; i < AK_COUNT(readers); i++) {
        const char *expected;

        skip_any(&at, " \t");
        expected = readers[i](&at, expression);
        if (expected)
            return ak_fail(error, "at column %td, expected %s", at - text + 1, expected);
    }
    return true;
}
