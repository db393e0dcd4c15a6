/* Compiling a C file for the worker: a malloc-lab solution, or a malloc to preload. */
#ifndef AK_LAB_BUILD_H
#define AK_LAB_BUILD_H

#include "lab/request.h"

/* `headers` is the folder of our mm.h and memlib.h. Returns a path by which other processes can
 * load the compiled module while this one lives; the caller frees the string. NULL on failure. */
char *ak_lab_build(const struct ak_lab_request *request, const char *headers, bool *is_malloc,
                   struct ak_error *error);

/* Releases the module behind that path. */
void ak_lab_discard(const char *module);

#endif
