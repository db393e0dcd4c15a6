/* Publishes an allocation together with its call stack. */
#include "record/inject/calls.h"

/* Sends the frames from `keep` up to `end`. The words past an event's count are not read. */
static void publish_frames(struct thread *self, unsigned keep, unsigned end)
{
    const struct frame *frames = self->shadow.frames;

    for (; keep < end; keep += EVENT_WORDS) {
        unsigned count = (unsigned)ak_min(end - keep, EVENT_WORDS);

        publish(self->ring, tag_make(EVENT_FRAMES, AK_CALL_UNKNOWN, count, keep, self->slot),
                !keep && self->shadow.is_cut ? CUT_FRAME : frames[keep].ip, frames[keep + 1].ip,
                frames[keep + 2].ip);
    }
}

static void set_unwinding(struct thread *self, bool is_unwinding)
{
    atomic_signal_fence(memory_order_seq_cst);
    self->is_unwinding = is_unwinding;
    atomic_signal_fence(memory_order_seq_cst);
}

static void publish_walked(struct thread *self, uint64_t tag, const void *block, size_t size,
                           const struct frame *origin)
{
    unsigned keep = shadow_update(&self->shadow, origin);
    unsigned innermost = self->shadow.count - 1;
    unsigned id = stack_cache_add(&self->shadow, origin);

    if (self->shadow.is_cut != (self->shadow.count == self->shadow.depth)) {
        self->shadow.is_cut = !self->shadow.is_cut;
        keep = 0;
    }
    publish_frames(self, keep, innermost);
    publish(self->ring, tag | tag_make(EVENT_NONE, AK_CALL_UNKNOWN, 0, innermost, 0),
            (uintptr_t)block, size, origin->ip);
    if (id != NOT_CACHED)
        publish(self->ring,
                tag_make(EVENT_CACHE_STACK, AK_CALL_UNKNOWN, 0, innermost + 1, self->slot), id, 0,
                0);
}

void publish_with_stack(struct thread *self, uint64_t tag, const void *block, size_t size,
                        const struct frame *origin)
{
    unsigned id;

    set_unwinding(self, true);
    id = stack_cache_find(&self->shadow, origin);
    if (id == NOT_CACHED)
        publish_walked(self, tag, block, size, origin);
    else
        publish(self->ring,
                tag | tag_make(EVENT_NONE, AK_CALL_UNKNOWN, 0, FIRST_CACHED_STACK + id, 0),
                (uintptr_t)block, size, 0);
    set_unwinding(self, false);
}
