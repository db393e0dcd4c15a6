/* Leaving alone a program that has a sanitizer's shared runtime. */
#ifndef RECORD_INJECT_SANITIZER_H
#define RECORD_INJECT_SANITIZER_H

#include <stdbool.h>

/* Such a program must not join a recording. Its first heap call comes while the runtime is setting
 * itself up, when the C library's functions that it wraps, such as shmctl, cannot be called. */
bool sanitizer_is_loaded(void);

#endif
