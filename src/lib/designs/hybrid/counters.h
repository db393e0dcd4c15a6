/* A hybrid heap's counters, which several arenas may change at once. */
#ifndef AK_DESIGNS_HYBRID_COUNTERS_H
#define AK_DESIGNS_HYBRID_COUNTERS_H

#include "heap/design.h"

#include <sys/single_threaded.h>

/* The preloaded build keeps none. */
#ifdef AK_UNCOUNTED
enum { AK_COUNTS = 0 };
#else
enum { AK_COUNTS = 1 };
#endif

/* `change` may be negative, modulo 2^64. Returns the new value. */
static inline uint64_t ak_tally(uint64_t *counter, uint64_t change)
{
    if (!AK_COUNTS)
        return 0;
    return __libc_single_threaded ? *counter += change
                                  : __atomic_add_fetch(counter, change, __ATOMIC_RELAXED);
}

static inline void ak_tally_heap_bytes(struct ak_heap *heap, uint64_t change)
{
    uint64_t bytes = ak_tally(&heap->counters.heap_bytes, change), peak = 0;

    while (peak < bytes &&
           !__atomic_compare_exchange_n(&heap->counters.peak_heap_bytes, &peak, bytes, true,
                                        __ATOMIC_RELAXED, __ATOMIC_RELAXED))
        continue;
}

static inline void ak_tally_merge(struct ak_heap *heap, bool lower, bool upper)
{
    if (lower || upper)
        ak_tally(!upper   ? &heap->counters.coalesce_lower
                 : !lower ? &heap->counters.coalesce_upper
                          : &heap->counters.coalesce_both,
                 1);
}

#endif
