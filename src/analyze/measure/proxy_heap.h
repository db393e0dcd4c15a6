/* A heap that allocates nothing, and returns the addresses that another allocator chose.
 *
 * With it the engine and its observers follow a malloc that runs in a worker, or the addresses that
 * a program was recorded with. */
#ifndef ANALYZE_MEASURE_PROXY_HEAP_H
#define ANALYZE_MEASURE_PROXY_HEAP_H

#include "pass/pass.h"

struct proxy_heap {
    struct ak_observer observer;
    struct ak_heap heap;
    /* Set for each batch. Without placements, the addresses are those in the ops' contexts. */
    const struct ak_op *ops;
    const struct ak_placement *placements;

    struct ak_placement current;
    bool has_usable_sizes;
};

/* Makes the proxy the engine's heap and its first observer. */
void proxy_heap_start(struct proxy_heap *proxy, struct ak_engine *engine);

#endif
