#include "record/inject/calls.h"

/* Sends the frames from `keep` up to `end`. The words past an event's count are not read. */
static void post_frames(struct thread *self, unsigned keep, unsigned end)
{
    const struct frame *frames = self->shadow.frames;

    for (; keep < end; keep += EVENT_WORDS) {
        unsigned count = (unsigned)ak_min(end - keep, EVENT_WORDS);

        post(self->ring, tag_make(EVENT_FRAMES, AK_CALL_UNKNOWN, count, keep, self->slot),
             frames[keep].ip, frames[keep + 1].ip, frames[keep + 2].ip);
    }
}

static void set_unwinding(struct thread *self, bool is_unwinding)
{
    atomic_signal_fence(memory_order_seq_cst);
    self->is_unwinding = is_unwinding;
    atomic_signal_fence(memory_order_seq_cst);
}

void post_with_stack(struct thread *self, uint64_t tag, const void *block, size_t size,
                     const struct frame *origin)
{
    unsigned keep, innermost;

    set_unwinding(self, true);
    keep = shadow_update(&self->shadow, origin);
    innermost = self->shadow.count - 1;
    post_frames(self, keep, innermost);
    post(self->ring, tag | tag_make(EVENT_NONE, AK_CALL_UNKNOWN, 0, innermost, 0), (uintptr_t)block,
         size, origin->ip);
    set_unwinding(self, false);
}
