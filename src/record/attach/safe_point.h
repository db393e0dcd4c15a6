/* Whether a stopped thread may call dlopen from where it is. */
#ifndef RECORD_ATTACH_SAFE_POINT_H
#define RECORD_ATTACH_SAFE_POINT_H

#include "record/attach/layout.h"

/* NULL if it may. Otherwise where it is, such as "in the loader". */
const char *safe_point_hazard(struct layout *layout, const struct registers *registers);

#endif
