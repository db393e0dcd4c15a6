/* A heap that places each block where it is told to. With it the engine and its observers follow a
 * malloc that runs in a worker, or the addresses that a program was recorded with. */
#ifndef ANALYZE_MEASURE_PROXY_HEAP_H
#define ANALYZE_MEASURE_PROXY_HEAP_H

#include "pass/pass.h"

struct echo {
    struct ak_observer observer;
    struct ak_heap heap;
    /* Set for each batch. Without placements, the addresses are those in the ops' contexts. */
    const struct ak_op *ops;
    const struct ak_placement *placements;

    struct ak_placement current;
    bool has_usable_sizes;
};

/* Makes it the engine's heap and first observer. */
void echo_start(struct echo *echo, struct ak_engine *engine);

#endif
