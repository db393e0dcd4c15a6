/* A window on a trace's text, as UTF-8 without a byte-order mark, whatever the file holds. */
#ifndef AK_TRACE_TEXT_H
#define AK_TRACE_TEXT_H

#include "trace/source.h"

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
    unsigned char wide[AK_MAX_LINE];
    char bytes[AK_TEXT_MARGIN + AK_TEXT_WINDOW + AK_TEXT_MARGIN];
};

/* `window` starts zeroed. */
void ak_text_start(struct ak_text_window *window, struct ak_source *source);

/* Keeps the unread bytes, of which there are at most AK_MAX_LINE + 1, and reads more after them. */
bool ak_text_refill(struct ak_text_window *window, struct ak_error *error);

#endif
