/* Turning -a PATH.c into an allocator, at the width that its course would give it. */
#ifndef AK_CLI_COMPILE_H
#define AK_CLI_COMPILE_H

#include "pass/pass.h"

/* Fills a zeroed allocator from the spec, or says what is wrong. Release it in either case. */
bool cli_compile(const char *spec, struct ak_allocator *allocator);

/* The same as 32-bit code, for an allocator whose width is open. It says nothing. */
bool cli_compile_narrow(const char *spec, struct ak_allocator *allocator, struct ak_error *error);

#endif
