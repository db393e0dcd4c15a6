/* The seglist design, for code that needs a heap of it without going through the catalog. */
#ifndef AK_DESIGNS_SEGLIST_H
#define AK_DESIGNS_SEGLIST_H

#include "heap/design.h"

extern const struct ak_design ak_seglist_design;

#endif
