/* Compiling a malloc-lab solution for the worker. */
#ifndef AK_LAB_BUILD_H
#define AK_LAB_BUILD_H

#include "base/error.h"

#include <stddef.h>

/* The length of PATH.c in a spec of the form PATH.c[:OPTIONS]; 0 for any other spec. */
size_t ak_lab_path_length(const char *spec);

/* `headers` is the folder of our mm.h and memlib.h. Returns a path by which other processes can
 * load the compiled module while this one lives; the caller frees the string. NULL on failure. */
char *ak_lab_build(const char *source, const char *headers, struct ak_error *error);

/* Releases the module behind that path. */
void ak_lab_discard(const char *module);

#endif
