/* What a worker asks about the process's own malloc. */
#ifndef AK_DESIGNS_SYSTEM_H
#define AK_DESIGNS_SYSTEM_H

/* The first of malloc, realloc and free that is still the C library's; NULL if all are replaced. */
const char *ak_system_missing_call(void);

#endif
