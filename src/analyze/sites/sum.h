/* Saturating addition for counts of bytes. */
#ifndef ANALYZE_SITES_SUM_H
#define ANALYZE_SITES_SUM_H

#include <stdint.h>

/* The sum stops at UINT64_MAX rather than wrap around. */
static inline void add_bytes(uint64_t *sum, uint64_t bytes)
{
    if (__builtin_add_overflow(*sum, bytes, sum))
        *sum = UINT64_MAX;
}

#endif
