/* The static bump allocator that serves the recorder's own allocations. */
#include "record/inject/arena.h"

#include "record/inject/next.h"

#include <stdatomic.h>
#include <string.h>

struct header {
    _Alignas(max_align_t) size_t size;
};

_Alignas(max_align_t) char arena[ARENA_BYTES];
static _Atomic size_t used;

void *arena_alloc(size_t size)
{
    if (size < ARENA_BYTES) {
        size_t bytes = sizeof(struct header) + ak_round_up(size, sizeof(struct header));
        size_t offset = atomic_fetch_add(&used, bytes);

        if (offset + bytes < ARENA_BYTES) {
            struct header *header = (struct header *)(arena + offset);

            header->size = size;
            return header + 1;
        }
    }
    return next.calloc ? next.calloc(1, size) : NULL;
}

void arena_close(void)
{
    used = ARENA_BYTES;
}

void *arena_realloc(void *block, size_t size)
{
    void *moved = arena_alloc(size);

    if (moved && block)
        memcpy(moved, block, ak_min(size, ((struct header *)block - 1)->size));
    return moved;
}
