/* Turning a heap call into events.
 *
 * A free is published before the allocator sees it, and an allocation after the allocator returns.
 * So when one thread is handed what another freed, the free has the earlier ticket. */
#ifndef RECORD_INJECT_CALLS_H
#define RECORD_INJECT_CALLS_H

#include "record/inject/producer.h"
#include "record/inject/release.h"

struct request {
    enum ak_call call;
    size_t size;
    size_t alignment; /* 0 if none was asked for */
};

/* On overflow the product is SIZE_MAX, which no allocator serves. */
static inline size_t product(size_t count, size_t size)
{
    size_t bytes;

    return __builtin_mul_overflow(count, size, &bytes) ? SIZE_MAX : bytes;
}

/* Publishes an event that has a stack. `tag` lacks only `keep`. */
void publish_with_stack(struct thread *self, uint64_t tag, const void *block, size_t size,
                        const struct frame *origin);

/* enter_allocator and leave_allocator go around the call to the allocator, which may lead back here
 * through a new_handler or a signal handler. An exception may skip the second; the thread then
 * stays on the slow path. */
static AK_ALWAYS_INLINE enum mode enter_allocator(void)
{
    enum mode outer = local.mode;

    local.mode = MODE_ALLOCATOR;
    return outer;
}

static AK_ALWAYS_INLINE void leave_allocator(enum mode outer)
{
    local.mode = outer;
}

/* `kind` is EVENT_ALLOC or EVENT_REALLOC_END. Must be inlined into the hook, whose caller is the
 * innermost frame of the stack. */
static AK_ALWAYS_INLINE void record_result(struct thread *self, enum event_kind kind,
                                           struct request request, const void *block)
{
    unsigned detail = alignment_to_detail(request.alignment);

    /* A new_handler may have forked, and then this is the child; or the recording is over. */
    if (ak_unlikely(!self->owner))
        return;
    if (block)
        release_count(self, block, request.size);
    if (self->shadow.depth && block && !self->is_unwinding) {
        struct frame origin = frame_of_caller();

        publish_with_stack(self, tag_make(kind, request.call, detail, 0, self->slot), block,
                           request.size, &origin);
    } else {
        publish(self->ring, tag_make(kind, request.call, detail, NO_STACK, self->slot),
                (uintptr_t)block, request.size, 0);
    }
}

static AK_ALWAYS_INLINE void record_free(struct thread *self, enum ak_call call, const void *block)
{
    release_block(self, block);
    publish(self->ring, tag_make(EVENT_FREE, call, 0, 0, self->slot), (uintptr_t)block, 0, 0);
}

/* Before a realloc to `size` bytes. */
static AK_ALWAYS_INLINE void record_resizing(struct thread *self, enum ak_call call,
                                             const void *block, size_t size)
{
    release_for_realloc(self, block, size);
    publish(self->ring, tag_make(EVENT_REALLOC_BEGIN, call, 0, 0, self->slot), (uintptr_t)block, 0,
            0);
}

/* The body of a hook that allocates by evaluating `allocation`. `self` may be NULL. */
#define RETURN_RECORDED(self, allocation, ...)                                                     \
    do {                                                                                           \
        void *result;                                                                              \
                                                                                                   \
        if (!(self))                                                                               \
            return (allocation);                                                                   \
        enum mode outer = enter_allocator();                                                       \
        result = (allocation);                                                                     \
        leave_allocator(outer);                                                                    \
        record_result(self, EVENT_ALLOC, (struct request){__VA_ARGS__}, result);                   \
        return result;                                                                             \
    } while (0)

#endif
