/* Running the user's C compiler on a malloc-lab solution. */
#ifndef AK_LAB_COMPILER_H
#define AK_LAB_COMPILER_H

#include "base/error.h"

#include <signal.h>

/* Runs $CC with the usual flags, $CFLAGS, and then `arguments`, which end in NULL. It gets the
 * signal mask `mask`. The compiler's own messages go to standard error, unless `error` is NULL. */
bool ak_lab_run_compiler(const char *const *arguments, const sigset_t *mask,
                         struct ak_error *error);

#endif
