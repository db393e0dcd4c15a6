/* Escaping users' text for a format that has no quoting of its own. */
#ifndef ANALYZE_EXPORT_ESCAPE_H
#define ANALYZE_EXPORT_ESCAPE_H

#include <stdio.h>

/* Writes `text`, with control characters and `special` as \xHH. */
void put_escaped(FILE *out, const char *text, char special);

#endif
