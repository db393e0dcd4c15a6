/* A window on a trace's text, as UTF-8 without a byte-order mark, whatever the file holds. */
#ifndef AK_TRACE_TEXT_H
#define AK_TRACE_TEXT_H

#include "trace/source.h"

#include <stdint.h>
#include <string.h>

enum {
    AK_MAX_LINE = 64 << 10,
    AK_TEXT_WINDOW = 3 * AK_MAX_LINE,
    AK_TEXT_MARGIN = 64, /* readable on both sides of the window, for wide loads */
};

struct ak_text_window {
    struct ak_source *source;
    const char *next; /* the first unread byte */
    char *end;        /* one past the last; the margin after it holds zeros */
    bool at_end;      /* nothing follows `end` */
    unsigned unit;    /* bytes in a code unit: 1, 2 or 4; 0 before the first read */
    bool big_endian;
    uint32_t high_surrogate; /* that awaits its pair, or 0 */
    unsigned char wide[AK_MAX_LINE];
    char bytes[AK_TEXT_MARGIN + AK_TEXT_WINDOW + AK_TEXT_MARGIN];
};

/* `window` starts zeroed. */
void ak_text_start(struct ak_text_window *window, struct ak_source *source);

/* Brings the whole of the next line into the window and returns its end; NULL on failure. `kind`,
 * such as "a trace", is for the message. */
const char *ak_text_find_line_end(struct ak_text_window *window, const char *kind,
                                  struct ak_error *error);

/* Moves past the line that ends at `end`, and its LF, CR or CRLF. */
static inline void ak_text_pass_line(struct ak_text_window *window, const char *end)
{
    window->next = end + (end < window->end) + (end[0] == '\r' && end[1] == '\n');
}

/* The length of the space at `at`, or 0. A byte-order mark counts, since joining files leaves one
 * in the middle; so does the mark that DOS ends a file with. */
static inline size_t ak_text_space_at(const char *at, const char *end)
{
    if (*at == ' ' || *at == '\t' || *at == '\f' || *at == '\v' || *at == '\x1a')
        return 1;
    if (end - at >= 2 && !memcmp(at, "\xc2\xa0", 2))
        return 2;
    return end - at >= 3 && !memcmp(at, "\xef\xbb\xbf", 3) ? 3 : 0;
}

#endif
