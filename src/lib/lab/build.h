/* Compiling a C file for the worker: a malloc-lab solution, or a malloc to preload. */
#ifndef AK_LAB_BUILD_H
#define AK_LAB_BUILD_H

#include "lab/compiler.h"
#include "lab/kind.h"
#include "lab/request.h"

/* `headers` is the folder of our mm.h and memlib.h. Returns a path as ak_lab_workspace_close does.
 * On failure that is NULL, and `kind` is set all the same. */
char *ak_lab_build(const struct ak_lab_request *request, const struct ak_lab_target *target,
                   const char *headers, struct ak_lab_kind *kind, struct ak_error *error);

#endif
