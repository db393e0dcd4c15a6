/* Passes freed objects to the arena that they came from. */
#include "designs/hybrid/inbox.h"

#include "designs/hybrid/upkeep.h"

enum { UNIT = 16, MOST_UNITS = (256 << 10) / UNIT };

void ak_inbox_send(struct ak_hybrid *self, struct ak_arena *arena, struct ak_free_object *first,
                   struct ak_free_object *last, size_t bytes)
{
    uint64_t old = __atomic_load_n(&arena->inbox, __ATOMIC_RELAXED), units;

    do {
        last->next = ak_inbox_head(old);
        units = ak_min((old >> AK_ADDRESS_BITS) + bytes / UNIT, MOST_UNITS);
    } while (!__atomic_compare_exchange_n(&arena->inbox, &old,
                                          (uintptr_t)first | units << AK_ADDRESS_BITS, true,
                                          __ATOMIC_RELEASE, __ATOMIC_RELAXED));
    if (units == MOST_UNITS && ak_lock_try(&arena->lock)) {
        ak_inbox_empty(self, arena, NULL);
        ak_purge_excess(arena);
        ak_lock_drop(&arena->lock, true);
    }
}

void ak_inbox_empty(struct ak_hybrid *self, struct ak_arena *arena, struct ak_cache *cache)
{
    struct ak_free_object *next;

    if (ak_inbox_is_empty(arena))
        return;
    next = ak_inbox_head(__atomic_exchange_n(&arena->inbox, 0, __ATOMIC_ACQUIRE));
    while (next) {
        struct ak_free_object *object = next;
        size_t bin = ak_bin_of(self, object);

        next = object->next;
        __builtin_prefetch(next, 1);
        if (!cache || !ak_cache_push(self, cache, object, bin))
            ak_take_back(self, arena, object, bin);
    }
}
