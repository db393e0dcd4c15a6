/* An arena's inbox: a stack of its objects that other threads have freed. They push without the
 * lock, and whoever has the lock takes the whole stack.
 *
 *   inbox = the first object's address | their bytes, in units of 16, up to a maximum << 48 */
#ifndef AK_DESIGNS_HYBRID_INBOX_H
#define AK_DESIGNS_HYBRID_INBOX_H

#include "designs/hybrid/cache.h"

static inline struct ak_free_object *ak_inbox_head(uint64_t inbox)
{
    return (struct ak_free_object *)(inbox & ((UINT64_C(1) << AK_ADDRESS_BITS) - 1));
}

static inline bool ak_inbox_is_empty(const struct ak_arena *arena)
{
    return !__atomic_load_n(&arena->inbox, __ATOMIC_RELAXED);
}

/* Frees one of the arena's own objects, which has its key. Needs the lock. */
static AK_ALWAYS_INLINE void ak_take_back(struct ak_hybrid *self, struct ak_arena *arena,
                                          struct ak_free_object *object, size_t bin)
{
    if (ak_is_slab_bin(bin))
        ak_slab_return(self, arena, ak_slab_of(&self->map, object), object, bin);
    else
        ak_arena_free(arena, (char *)object - AK_TAG);
}

/* Pushes a list of objects with their keys. If the arena's thread has let much pile up, and the
 * lock is free, the sender frees it all. It never waits. */
void ak_inbox_send(struct ak_hybrid *self, struct ak_arena *arena, struct ak_free_object *first,
                   struct ak_free_object *last, size_t bytes);

/* Frees what has been sent, into `cache` as far as that has room. It may be NULL. Needs the lock.
 */
void ak_inbox_empty(struct ak_hybrid *self, struct ak_arena *arena, struct ak_cache *cache);

#endif
