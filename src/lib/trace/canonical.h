/* The reader's fast path: canonical lines, which are spelled exactly as the writer spells them. */
#ifndef AK_TRACE_CANONICAL_H
#define AK_TRACE_CANONICAL_H

#include <allockit/trace.h>

/* Parses lines from `*text` on into the kind, id, size and line of `ops`, and moves `*text` past
 * them. Stops at the first line that it does not handle, which may be the very first: the general
 * parser takes over there. `line` is the number of the first line. The text lies in a struct
 * ak_text_window, whose margins this reads. */
size_t ak_canonical_parse(const char **text, const char *end, uint64_t line, struct ak_op *ops,
                          size_t capacity);

/* What ak_canonical_parse tries first on x86-64. It takes only what is quickest to parse, and
 * nothing without AVX-512. It may write all `capacity` ops. */
size_t ak_canonical_parse_avx512(const char **text, uint64_t line, struct ak_op *ops,
                                 size_t capacity);

#endif
