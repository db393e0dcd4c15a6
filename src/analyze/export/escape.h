/* A user's text in a format that has no quoting of its own. */
#ifndef ANALYZE_EXPORT_ESCAPE_H
#define ANALYZE_EXPORT_ESCAPE_H

#include <stdio.h>

/* Writes control characters, and the one that means something to the format, as \xHH. */
void put_escaped(FILE *out, const char *text, char special);

#endif
