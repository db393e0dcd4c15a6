/* The library prints no errors. A call that fails fills one of these for its caller. */
#ifndef ALLOCKIT_ERROR_H
#define ALLOCKIT_ERROR_H

#include <allockit/api.h>
#include <stdint.h>

struct ak_error {
    uint64_t line;     /* in the trace, from 1; 0 if no line is to blame */
    uint64_t op;       /* from 1; 0 if no op is to blame */
    char message[512]; /* the cause; the caller knows which file it passed */
};

#endif
