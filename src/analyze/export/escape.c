/* Writes text with the characters that would break a format as \xHH. */
#include "analyze/export/escape.h"

#include <ctype.h>

void put_escaped(FILE *out, const char *text, char special)
{
    for (; *text; text++) {
        if (*text == special || iscntrl((unsigned char)*text))
            fprintf(out, "\\x%02x", (unsigned char)*text);
        else
            putc_unlocked(*text, out);
    }
}
