/* The hooks on the functions of direct_calls.h.
 *
 * All their arguments and results are integers or pointers, which travel in the same registers
 * whatever their types. So every hook takes five words and passes them on. */
#include "record/inject/calls.h"
#include "record/inject/direct_calls.h"
#include "record/inject/plan.h"
#include "record/inject/unseen.h"

#include <string.h>

#define PARAMETERS uintptr_t a, uintptr_t b, uintptr_t c, uintptr_t d, uintptr_t e

typedef uintptr_t word_function(PARAMETERS);

enum { MALLOCX_LOG_ALIGNMENT = 0x3f, MALLOCX_ZERO = 0x40 };

static size_t page_size(void)
{
    return (size_t)getpagesize();
}

static size_t string_size(uintptr_t string)
{
    return string ? strlen((const char *)string) + 1 : 0;
}

static size_t mallocx_alignment(uintptr_t flags)
{
    return flags & MALLOCX_LOG_ALIGNMENT ? (size_t)1 << (flags & MALLOCX_LOG_ALIGNMENT) : 0;
}

static enum ak_call mallocx_call(uintptr_t flags)
{
    if (mallocx_alignment(flags))
        return AK_CALL_MEMALIGN;
    return flags & MALLOCX_ZERO ? AK_CALL_CALLOC : AK_CALL_MALLOC;
}

/* The alignment of a block whose byte at `offset` has `alignment`. */
static size_t alignment_at(size_t alignment, size_t offset)
{
    return (alignment | offset) & -(alignment | offset);
}

/* The parts of a hook's body. A call that is not recorded ends in the first. */
#define BEGIN(definition, is_wanted)                                                               \
    word_function *function = (word_function *)(definition);                                       \
    struct thread *self = (is_wanted) ? thread_for_call(CALLER) : NULL;                            \
                                                                                                   \
    if (!self)                                                                                     \
        return function(a, b, c, d, e);

#define CALL()                                                                                     \
    enum mode outer = enter_allocator();                                                           \
    uintptr_t result = function(a, b, c, d, e);                                                    \
    leave_allocator(outer);

#define END(kind, block, ...)                                                                      \
    record_result(self, kind, (struct request){__VA_ARGS__}, (void *)(block));                     \
    return result;

#define ALLOC(definition, call, size, alignment)                                                   \
    BEGIN(definition, true)                                                                        \
    CALL()                                                                                         \
    END(EVENT_ALLOC, result, call, size, alignment)

#define STORE(definition, size, alignment)                                                         \
    BEGIN(definition, true)                                                                        \
    CALL()                                                                                         \
    END(EVENT_ALLOC, (int)result ? NULL : *(void **)a, AK_CALL_POSIX_MEMALIGN, size, alignment)

/* To the collector, no block and a size of 0 is a free, and no block and any other is a failure. */
#define REALLOCATE(definition, block, asked, new_block, size)                                      \
    BEGIN(definition, true)                                                                        \
    if (block)                                                                                     \
        record_resizing(self, AK_CALL_REALLOC, (void *)(block), asked);                            \
    CALL()                                                                                         \
    END((block) ? EVENT_REALLOC_END : EVENT_ALLOC, new_block, AK_CALL_REALLOC, size, 0)

#define RESIZE(definition, block, size) REALLOCATE(definition, block, size, result, size)
#define REPLACE(definition, block, size)                                                           \
    REALLOCATE(definition, block, size, result, result ? (size) : 0)
#define EXPAND(definition, size) REALLOCATE(definition, a, b, (size) ? a : 0, ak_max(size, 1))

#define FREE(definition, call)                                                                     \
    BEGIN(definition, a)                                                                           \
    record_free(self, call, (void *)a);                                                            \
    CALL()                                                                                         \
    return result;

#define UNSEEN(definition, reason)                                                                 \
    BEGIN(definition, true)                                                                        \
    unseen_note(reason, (uintptr_t)function);                                                      \
    return function(a, b, c, d, e);

#define DEFINE(hook, SHAPE, ...)                                                                   \
    static any_function *hook##_definition;                                                        \
    static uintptr_t hook(PARAMETERS)                                                              \
    {                                                                                              \
        SHAPE(hook##_definition, __VA_ARGS__)                                                      \
    }

#define DEFINE_FOR_LIBC(SHAPE, name, ...) DEFINE(libc_##name, SHAPE, __VA_ARGS__)
#define DEFINE_FOR_ALLOCATOR(SHAPE, name, ...) DEFINE(allocator_##name, SHAPE, __VA_ARGS__)
#define DEFINE_FOR_SPARE(SHAPE, name, ...) DEFINE(spare_##name, SHAPE, __VA_ARGS__)

EACH_OF_MALLOC(DEFINE_FOR_SPARE)
EACH_OF_LIBC(DEFINE_FOR_LIBC)
EACH_OF_ALLOCATORS(DEFINE_FOR_ALLOCATOR)

#define LIST(name, hook) {name, (any_function *)(hook), &hook##_definition},
#define LIST_FOR_LIBC(SHAPE, name, ...) LIST(#name, libc_##name)
#define LIST_FOR_ALLOCATOR(SHAPE, name, ...) LIST(#name, allocator_##name)
#define LIST_FOR_SPARE(SHAPE, name, ...) LIST(#name, spare_##name)

const struct hook spare_hooks[] = {EACH_OF_MALLOC(LIST_FOR_SPARE){0}};
const struct hook libc_hooks[] = {EACH_OF_LIBC(LIST_FOR_LIBC){0}};
const struct hook allocator_hooks[] = {EACH_OF_ALLOCATORS(LIST_FOR_ALLOCATOR){0}};
