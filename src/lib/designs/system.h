/* The process's own malloc as a design. */
#ifndef AK_DESIGNS_SYSTEM_H
#define AK_DESIGNS_SYSTEM_H

#include "heap/design.h"

extern const struct ak_design ak_system_design;

/* The first of malloc, realloc and free that is still the C library's; NULL if all are replaced. */
const char *ak_system_missing_call(void);

/* Whether a call of mallopt, or of malloc_trim, reaches this heap. It may be of any design. */
bool ak_system_has_mallopt(const struct ak_heap *heap);
bool ak_system_has_trim(const struct ak_heap *heap);

#endif
