/* The reader's fast path: runs of lines spelled exactly as the writer spells them. */
#ifndef AK_TRACE_TIDY_H
#define AK_TRACE_TIDY_H

#include <allockit/trace.h>

/* Parses lines from `*text` on into the kind, id, size and line of `ops`, and moves `*text` past
 * them. Stops at the first line that it does not handle, which may be the very first: the general
 * parser takes over there. `line` is the number of the first line. The text lies in a struct
 * ak_text_window, whose margins this reads. */
size_t ak_tidy_parse(const char **text, const char *end, uint64_t line, struct ak_op *ops,
                     size_t capacity);

/* Its first resort on x86-64, which takes only what is quickest to parse, and nothing without
 * AVX-512. It may write all `capacity` ops. */
size_t ak_tidy_parse_512(const char **text, uint64_t line, struct ak_op *ops, size_t capacity);

#endif
