/* Compiling a malloc-lab solution for the worker. */
#ifndef AK_LAB_BUILD_H
#define AK_LAB_BUILD_H

#include "pass/pass.h"

/* Whether the argument of -a is PATH.c, with or without options after a colon. */
bool cli_lab_is_named(const char *text);

/* Fills in an allocator whose strings are the caller's. Says what is wrong when it returns false.
 */
bool cli_lab_compile(const char *text, struct ak_allocator *allocator);

/* Gives up what was compiled. `lab` is the allocator's. */
void cli_lab_remove(const char *lab);

#endif
