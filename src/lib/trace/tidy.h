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

#endif
