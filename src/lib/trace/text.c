/* Buffers a trace's text, and converts UTF-16 and UTF-32 to UTF-8. */
#include "trace/text.h"

#include "base/bits.h"

#include <string.h>

struct encoding {
    const char *mark;
    unsigned mark_length, unit;
    bool big_endian;
};

/* The UTF-32 mark starts as the UTF-16 one does, so it is tried first. */
static const struct encoding marked[] = {
    {"\xef\xbb\xbf", 3, 1, false}, {"\xff\xfe\0\0", 4, 4, false}, {"\0\0\xfe\xff", 4, 4, true},
    {"\xff\xfe", 2, 2, false},     {"\xfe\xff", 2, 2, true},
};

static struct encoding detect(const unsigned char *bytes, size_t length)
{
    for (size_t i = 0; i < AK_COUNT(marked); i++)
        if (length >= marked[i].mark_length &&
            !memcmp(bytes, marked[i].mark, marked[i].mark_length))
            return marked[i];
    /* A trace starts with ASCII, which in UTF-16 has a zero in every other byte. */
    if (length >= 4 && !bytes[0] != !bytes[1] && !bytes[0] == !bytes[2] && !bytes[1] == !bytes[3])
        return (struct encoding){"", 0, 2, !bytes[0]};
    return (struct encoding){"", 0, 1, false};
}

static void put_utf8(struct ak_text_window *window, uint32_t code)
{
    static const unsigned char leads[] = {0, 0xc0, 0xe0, 0xf0};
    unsigned more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;

    *window->end++ = (char)(leads[more] | code >> 6 * more);
    while (more--)
        *window->end++ = (char)(0x80 | (code >> 6 * more & 0x3f));
}

/* A surrogate pair may lie across two reads. What is no character becomes a question mark. */
static void put_unit(struct ak_text_window *window, uint32_t code)
{
    uint32_t high = window->high_surrogate;
    bool is_high = code >> 10 == 0xd800 >> 10, is_low = code >> 10 == 0xdc00 >> 10;

    window->high_surrogate = is_high ? code : 0;
    if (high && is_low) {
        put_utf8(window, 0x10000 + ((high & 0x3ff) << 10 | (code & 0x3ff)));
        return;
    }
    if (high)
        put_utf8(window, '?');
    if (!is_high)
        put_utf8(window, is_low || code > 0x10ffff ? '?' : code);
}

/* Converts `length` bytes of `wide`, which then take at most half as many again. */
static void narrow(struct ak_text_window *window, size_t start, size_t length)
{
    unsigned unit = window->unit;

    for (size_t at = start; at + unit <= length; at += unit) {
        uint32_t code = 0;

        for (unsigned i = 0; i < unit; i++)
            code = code << 8 | window->wide[at + (window->big_endian ? i : unit - 1 - i)];
        put_unit(window, code);
    }
}

void ak_text_start(struct ak_text_window *window, struct ak_source *source)
{
    window->source = source;
    window->next = window->end = window->bytes + AK_TEXT_MARGIN;
}

/* Keeps the unread bytes, of which there are at most AK_MAX_LINE + 1, and reads more after them. */
static bool refill(struct ak_text_window *window, struct ak_error *error)
{
    char *base = window->bytes + AK_TEXT_MARGIN;
    size_t kept = (size_t)(window->end - window->next);
    size_t mark = 0;
    void *into;
    ssize_t got;

    memmove(base, window->next, kept);
    window->next = base;
    window->end = base + kept;
    into = window->unit == 1 ? (void *)window->end : window->wide;
    got = ak_source_read(window->source, into, sizeof window->wide, error);
    if (got < 0)
        return false;
    window->at_end = (size_t)got < sizeof window->wide;
    if (!window->unit) {
        struct encoding encoding = detect(window->wide, (size_t)got);

        window->unit = encoding.unit;
        window->big_endian = encoding.big_endian;
        mark = encoding.mark_length;
    }
    if (window->unit > 1) {
        narrow(window, mark, (size_t)got);
    } else {
        if (into == window->wide)
            memcpy(window->end, window->wide + mark, (size_t)got - mark);
        window->end += (size_t)got - mark;
    }
    memset(window->end, 0, AK_TEXT_MARGIN);
    return true;
}

const char *ak_text_find_line_end(struct ak_text_window *window, const char *kind,
                                  struct ak_error *error)
{
    for (;;) {
        const char *end = window->next;

        while (end < window->end && *end != '\n' && *end != '\r')
            end++;
        if (end - window->next > AK_MAX_LINE) {
            ak_error_set(error, "the line is longer than the limit of %d bytes; is this %s?",
                         AK_MAX_LINE, kind);
            return NULL;
        }
        /* The byte after a CR is needed too, to tell CR from CRLF. */
        if (window->at_end || end + (*end == '\r') < window->end)
            return end;
        if (!refill(window, error))
            return NULL;
    }
}
