/* Running the user's C compiler on a malloc-lab solution. */
#ifndef AK_LAB_COMPILER_H
#define AK_LAB_COMPILER_H

#include "base/error.h"

#include <signal.h>

#ifdef __x86_64__
enum { AK_LAB_HAS_32_BITS = 1 };
#else
enum { AK_LAB_HAS_32_BITS = 0 };
#endif

/* What is the same in every run of the compiler for one module. */
struct ak_lab_target {
    unsigned bits;           /* 32 or 64 */
    const char *definitions; /* an argz vector of -D and -U options */
    size_t definition_bytes;
    bool is_quiet;  /* drops the compiler's own messages; else they go to standard error */
    bool is_worker; /* it is our own program, for which $CFLAGS are not meant */
};

/* The width that $CC and $CFLAGS ask for; else 0. */
unsigned ak_lab_bits_in_flags(void);

/* Runs $CC with the usual flags, the definitions, $CFLAGS, the width and then `arguments`, which
 * end in NULL. It gets the signal mask `mask`, and is quiet if `error` is NULL. */
bool ak_lab_run_compiler(const struct ak_lab_target *target, const char *const *arguments,
                         const sigset_t *mask, struct ak_error *error);

#endif
