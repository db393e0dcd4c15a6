/* The grammar of one line of a trace, in every dialect. */
#ifndef AK_TRACE_LINE_H
#define AK_TRACE_LINE_H

#include "base/error.h"

#include <allockit/trace.h>

enum { AK_HEADER_NUMBERS = 4 };

enum ak_line_kind {
    AK_LINE_BLANK,      /* or a comment */
    AK_LINE_NUMBERS,    /* part of a header */
    AK_LINE_OP,         /* a whole op */
    AK_LINE_SIZELESS,   /* `a` or `r` with no size */
    AK_LINE_FREE_NULL,  /* f -1 */
    AK_LINE_WRITE,      /* w */
    AK_LINE_UNFINISHED, /* an error, but also the start of a right line */
    AK_LINE_BAD,
};

struct ak_line {
    struct ak_op op; /* its kind, id and size */
    uint64_t numbers[AK_HEADER_NUMBERS];
    size_t number_count;
};

/* Parses the text from `start` to `end`, which holds no line break. `error` is set for
 * AK_LINE_UNFINISHED and AK_LINE_BAD. */
enum ak_line_kind ak_line_parse(const char *start, const char *end, struct ak_line *line,
                                struct ak_error *error);

#endif
