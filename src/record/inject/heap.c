/* The hooks on malloc, free and the other C heap functions. */
#include "record/inject/arena.h"
#include "record/inject/calls.h"
#include "record/inject/loader.h"
#include "record/inject/next.h"
#include "record/inject/unseen.h"

#include <malloc.h>
#include <stdlib.h>

static bool is_for_recorder(const struct thread *self)
{
    return !self && local.mode == MODE_RECORDER;
}

EXPORT void *malloc(size_t size)
{
    struct thread *self = thread_for_call(CALLER);

    if (is_for_recorder(self))
        return arena_alloc(size);
    RETURN_RECORDED(self, next.malloc(size), AK_CALL_MALLOC, size, 0);
}

EXPORT void *calloc(size_t count, size_t size)
{
    struct thread *self = thread_for_call(CALLER);

    if (is_for_recorder(self))
        return arena_alloc(product(count, size));
    if (ak_unlikely(span_holds(next.loader, CALLER)))
        unseen_find_namespace();
    RETURN_RECORDED(self, next.calloc(count, size), AK_CALL_CALLOC, product(count, size), 0);
}

/* The old block can go to another thread before realloc returns, so it takes two events. */
static AK_ALWAYS_INLINE void *resize(enum ak_call call, void *block, size_t size)
{
    struct thread *self = thread_for_call(CALLER);
    void *moved;

    if (arena_holds(block) || (!block && is_for_recorder(self)))
        return arena_realloc(block, size);
    if (!self)
        return next.realloc(block, size);
    if (block)
        record_resizing(self, call, block, size);
    enum mode outer = enter_allocator();
    moved = next.realloc(block, size);
    leave_allocator(outer);
    record_result(self, block ? EVENT_REALLOC_END : EVENT_ALLOC, (struct request){call, size, 0},
                  moved);
    return moved;
}

EXPORT void *realloc(void *block, size_t size)
{
    return resize(AK_CALL_REALLOC, block, size);
}

/* The C library's reallocarray calls realloc, and so would be recorded twice. */
EXPORT void *reallocarray(void *block, size_t count, size_t size)
{
    return resize(AK_CALL_REALLOCARRAY, block, product(count, size));
}

EXPORT void free(void *block)
{
    struct thread *self;

    if (!block || arena_holds(block))
        return;
    self = thread_for_call(CALLER);
    if (!self) {
        next.free(block);
        return;
    }
    if (ak_unlikely(span_holds(next.loader, CALLER)))
        loader_notice_free(block);
    record_free(self, AK_CALL_FREE, block);
    enum mode outer = enter_allocator();
    next.free(block);
    leave_allocator(outer);
}

EXPORT int posix_memalign(void **result, size_t alignment, size_t size)
{
    struct thread *self = thread_for_call(CALLER);
    int error;

    if (!self)
        return next.posix_memalign(result, alignment, size);
    enum mode outer = enter_allocator();
    error = next.posix_memalign(result, alignment, size);
    leave_allocator(outer);
    record_result(self, EVENT_ALLOC, (struct request){AK_CALL_POSIX_MEMALIGN, size, alignment},
                  error ? NULL : *result);
    return error;
}

EXPORT void *aligned_alloc(size_t alignment, size_t size)
{
    struct thread *self = thread_for_call(CALLER);

    RETURN_RECORDED(self, next.aligned_alloc(alignment, size), AK_CALL_ALIGNED_ALLOC, size,
                    alignment);
}

EXPORT void *memalign(size_t alignment, size_t size)
{
    struct thread *self = thread_for_call(CALLER);

    RETURN_RECORDED(self, next.memalign(alignment, size), AK_CALL_MEMALIGN, size, alignment);
}

EXPORT void *valloc(size_t size)
{
    struct thread *self = thread_for_call(CALLER);

    RETURN_RECORDED(self, next.valloc(size), AK_CALL_VALLOC, size, (size_t)getpagesize());
}

/* The program may use all of the last page, so the size is recorded rounded up. */
EXPORT void *pvalloc(size_t size)
{
    struct thread *self = thread_for_call(CALLER);
    size_t page = (size_t)getpagesize();

    RETURN_RECORDED(self, next.pvalloc(size), AK_CALL_PVALLOC, ak_round_up(size, page), page);
}
