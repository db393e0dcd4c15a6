/* JSON text for the page's script element, with as much detail as there is room for. */
#ifndef ANALYZE_HTML_SCRIPT_H
#define ANALYZE_HTML_SCRIPT_H

#include <jansson.h>

/* `thinning` counts the steps by which detail is dropped. The last leaves only the findings. */
enum { ONLY_FINDINGS = 10 };

/* The longest function name in the name of a line. */
enum { LONGEST_FUNCTION = 160 };

/* Returns what `build` makes of `source`, at the first thinning that gives at most `room` bytes, or
 * else at the last. The text has no '<', and so cannot end its element. The caller frees it; NULL
 * if memory ran out. */
char *script_text(json_t *(*build)(const void *source, unsigned thinning), const void *source,
                  size_t room);

#endif
