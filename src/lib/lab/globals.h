/* A loaded solution's global and static variables, and their first values. */
#ifndef AK_LAB_GLOBALS_H
#define AK_LAB_GLOBALS_H

#include "base/error.h"
#include "lab/rerun.h"

/* Keeps their present values. `module` is from dlopen(path). */
bool ak_lab_globals_save(const char *path, void *module, struct ak_error *error);

/* Puts those values back, in all but the variables of the name `spared`. */
void ak_lab_globals_restore(const char *spared, struct ak_lab_changes *changes);

#endif
