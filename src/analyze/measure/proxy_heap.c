#include "analyze/measure/proxy_heap.h"

#include <inttypes.h>

static struct echo *echo_of(const struct ak_heap *heap)
{
    return (struct echo *)((const char *)heap - offsetof(struct echo, heap));
}

static void *alloc(struct ak_heap *heap, size_t size)
{
    (void)size;
    return (void *)echo_of(heap)->current.address;
}

static void *resize(struct ak_heap *heap, void *payload, size_t size)
{
    (void)payload;
    return alloc(heap, size);
}

static bool release(struct ak_heap *heap, void *payload)
{
    (void)heap, (void)payload;
    return true;
}

/* It is asked only about the block that was just placed. */
static struct ak_footprint footprint(const struct ak_heap *heap, const void *payload,
                                     size_t request)
{
    (void)payload;
    return (struct ak_footprint){.size = ak_max(echo_of(heap)->current.usable_size, request)};
}

static bool take_placement(struct ak_observer *observer, const struct ak_step *step,
                           struct ak_error *error)
{
    struct echo *self = (struct echo *)observer;
    uint64_t end;

    if (self->placements)
        self->current = self->placements[step->op - self->ops];
    else
        self->current.address = step->context->address;
    self->has_usable_sizes |= self->current.usable_size != 0;
    self->heap.counters.heap_bytes = self->current.heap_bytes;
    self->heap.counters.peak_heap_bytes = self->current.peak_heap_bytes;
    if (step->op->size && (!self->current.address ||
                           __builtin_add_overflow(self->current.address, step->op->size, &end)))
        return ak_fail(error, "block %" PRIu64 " has no address that it could lie at",
                       step->op->id);
    return true;
}

void echo_start(struct echo *echo, struct ak_engine *engine)
{
    static const struct ak_design design = {.name = "echo",
                                            .alloc = alloc,
                                            .resize = resize,
                                            .release = release,
                                            .footprint = footprint};

    *echo = (struct echo){.observer.before = take_placement, .heap.design = &design};
    engine->heap = &echo->heap;
    ak_engine_observe(engine, &echo->observer);
}
