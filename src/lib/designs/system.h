/* The process's own malloc as a design. */
#ifndef AK_DESIGNS_SYSTEM_H
#define AK_DESIGNS_SYSTEM_H

#include "heap/design.h"

extern const struct ak_design ak_system_design;

/* The first of malloc, realloc and free that is still the C library's; NULL if all are replaced. */
const char *ak_system_missing_call(void);

#endif
