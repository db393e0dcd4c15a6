/* The general parser of one line of a trace, which takes every dialect. */
#include "trace/line.h"

#include "base/bits.h"
#include "trace/text.h"

#include <string.h>

enum { QUOTED_BYTES = 32 };

struct word {
    const char *start;
    size_t length; /* 0 if the line has no more words */
};

static struct word next_word(const char **at, const char *end)
{
    const char *start;

    while (*at < end && ak_text_space_at(*at, end))
        *at += ak_text_space_at(*at, end);
    start = *at;
    while (*at < end && **at != '#' && !ak_text_space_at(*at, end))
        ++*at;
    return (struct word){start, (size_t)(*at - start)};
}

static bool word_is(struct word word, const char *text)
{
    return word.length == strlen(text) && !memcmp(word.start, text, word.length);
}

static bool is_digits(struct word word)
{
    for (size_t i = 0; i < word.length; i++)
        if (word.start[i] < '0' || word.start[i] > '9')
            return false;
    return word.length > 0;
}

/* The file may be anything at all, so only printable ASCII goes into the message as it is. */
static enum ak_line_kind expected(const char *what, struct word found, struct ak_error *error)
{
    if (!found.length) {
        ak_error_set(error, "expected %s, found the end of the line", what);
        return AK_LINE_UNFINISHED;
    }
    ak_error_set(error, "expected %s, found \"", what);
    for (size_t i = 0; i < ak_min(found.length, QUOTED_BYTES); i++) {
        unsigned char byte = (unsigned char)found.start[i];

        ak_error_append(error, byte > ' ' && byte <= '~' ? "%c" : "\\x%02x", byte);
    }
    ak_error_append(error, found.length > QUOTED_BYTES ? "...\"" : "\"");
    if (is_digits(found) && found.length >= 20)
        ak_error_append(error, ", which does not fit in 64 bits");
    return AK_LINE_BAD;
}

static bool read_number(struct word word, uint64_t *value)
{
    *value = 0;
    if (!is_digits(word))
        return false;
    for (size_t i = 0; i < word.length; i++)
        if (__builtin_mul_overflow(*value, 10, value) ||
            __builtin_add_overflow(*value, word.start[i] - '0', value))
            return false;
    return true;
}

static enum ak_line_kind parse_numbers(struct word word, const char *at, const char *end,
                                       struct ak_line *line, struct ak_error *error)
{
    for (line->number_count = 0; word.length; word = next_word(&at, end)) {
        if (line->number_count == AK_HEADER_NUMBERS)
            return expected("at most 4 numbers in the header", word, error);
        if (read_number(word, &line->numbers[line->number_count]))
            line->number_count++;
        else if (is_digits(word) || word.length == 1)
            /* A lone letter is an op on the header's line, and must not vanish as a column. */
            return expected("a header number", word, error);
        else
            break;
    }
    return AK_LINE_NUMBERS;
}

enum ak_line_kind ak_line_parse(const char *start, const char *end, struct ak_line *line,
                                struct ak_error *error)
{
    const char *at = start;
    struct word word = next_word(&at, end);
    char letter;

    if (!word.length)
        return AK_LINE_BLANK;
    if (is_digits(word))
        return parse_numbers(word, at, end, line, error);
    letter = (char)(word.start[0] | ('a' - 'A'));
    if (word.length > 1 || !strchr("arfw", letter))
        return expected("an op (a ID SIZE, r ID SIZE or f ID)", word, error);
    line->op = (struct ak_op){.kind = (uint32_t)letter};

    word = next_word(&at, end);
    if (letter == AK_OP_FREE && word_is(word, "-1"))
        return AK_LINE_FREE_NULL;
    if (!read_number(word, &line->op.id))
        return expected("an id (a whole number)", word, error);
    if (letter == AK_OP_FREE)
        return AK_LINE_OP;

    word = next_word(&at, end);
    if (word.length && !read_number(word, &line->op.size))
        return expected("a size in bytes (a whole number)", word, error);
    if (letter == 'w')
        return AK_LINE_WRITE;
    return word.length ? AK_LINE_OP : AK_LINE_SIZELESS;
}
