/* The proxy heap's design, and the observer that gives it each op's address. */
#include "analyze/measure/proxy_heap.h"

#include <inttypes.h>

static struct proxy_heap *proxy_of(const struct ak_heap *heap)
{
    return (struct proxy_heap *)((const char *)heap - offsetof(struct proxy_heap, heap));
}

static void *alloc(struct ak_heap *heap, size_t size)
{
    (void)size;
    return (void *)proxy_of(heap)->current.address;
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

/* The tracker asks only about the block that was just allocated, so `payload` is not needed. */
static struct ak_footprint footprint(const struct ak_heap *heap, const void *payload,
                                     size_t request)
{
    (void)payload;
    return (struct ak_footprint){.size = ak_max(proxy_of(heap)->current.usable_size, request)};
}

static bool take_placement(struct ak_observer *observer, const struct ak_step *step,
                           struct ak_error *error)
{
    struct proxy_heap *self = (struct proxy_heap *)observer;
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

void proxy_heap_start(struct proxy_heap *proxy, struct ak_engine *engine)
{
    static const struct ak_design design = {.name = "proxy",
                                            .alloc = alloc,
                                            .resize = resize,
                                            .release = release,
                                            .footprint = footprint};

    *proxy = (struct proxy_heap){.observer.before = take_placement, .heap.design = &design};
    engine->heap = &proxy->heap;
    ak_engine_observe(engine, &proxy->observer);
}
