/* Running the user's C compiler on a malloc-lab solution. */
#ifndef AK_LAB_COMPILER_H
#define AK_LAB_COMPILER_H

#include <signal.h>
#include <stdbool.h>

/* Runs $CC with the usual flags, $CFLAGS, and then `arguments`, which end in NULL. It gets the
 * signal mask `mask`. Says what is wrong with compiling `source` when it returns false. */
bool cli_lab_run_compiler(const char *source, const char *const *arguments, const sigset_t *mask);

#endif
