/* Compiling a C file for the worker: a malloc-lab solution, or a malloc to preload. */
#ifndef AK_LAB_BUILD_H
#define AK_LAB_BUILD_H

#include "lab/compiler.h"
#include "lab/kind.h"
#include "lab/request.h"

/* `headers` is the folder of our mm.h and memlib.h. Returns a path by which other processes can
 * load the compiled module while this one lives; the caller frees the string. NULL on failure,
 * when `kind` is set all the same. */
char *ak_lab_build(const struct ak_lab_request *request, const struct ak_lab_target *target,
                   const char *headers, struct ak_lab_kind *kind, struct ak_error *error);

/* Links the 32-bit worker from its archive in `folder`, and returns such a path to it. */
char *ak_lab_link_worker(const char *folder, struct ak_error *error);

/* Releases the module behind that path. */
void ak_lab_discard(const char *module);

#endif
