/* The flags that matter among those with which a solution's Makefile would compile it. */
#ifndef AK_LAB_MAKE_FLAGS_H
#define AK_LAB_MAKE_FLAGS_H

#include "base/error.h"

#include <stddef.h>

struct ak_make_flags {
    const char *file;   /* the Makefile's name; NULL if there is none beside the solution */
    bool is_incomplete; /* only running it could tell some of the flags */
    unsigned bits;      /* from -m32 or -m64; else 0 */
    char *definitions;  /* each -D and -U, as an argz vector that the caller frees */
    size_t bytes;
};

/* False only if memory ran out. */
bool ak_make_find_flags(const char *source, struct ak_make_flags *flags, struct ak_error *error);

/* The width that the last -m32 or -m64 in a shell's command asks for; else 0. */
unsigned ak_make_bits_in(const char *command);

#endif
