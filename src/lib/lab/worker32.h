/* The worker for a 32-bit solution, which is installed as an archive. */
#ifndef AK_LAB_WORKER32_H
#define AK_LAB_WORKER32_H

#include "base/error.h"

/* Links it from its archive in `folder`. Returns a path as ak_lab_workspace_close does. */
char *ak_lab_link_worker(const char *folder, struct ak_error *error);

#endif
