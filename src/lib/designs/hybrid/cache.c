/* Opens a thread's cache, and flushes its lists back to the heap. */
#include "designs/hybrid/cache.h"

/* Gives back all but the `kept` newest of a list, which is longer than that. */
static void flush_bin(struct ak_cache *cache, size_t bin, int kept)
{
    struct ak_free_object **link = &cache->heads[bin];

    for (int i = 0; i < kept; i++)
        link = &(*link)->next;
    ak_give_back(cache->owner, bin, *link);
    *link = NULL;
    cache->room[bin] = (int16_t)(ak_cache_limit(bin) - kept);
}

void ak_cache_make_room(struct ak_cache *cache, size_t bin)
{
    flush_bin(cache, bin, (int)ak_min(ak_cache_limit(bin) / 2, AK_REFILL_OBJECTS));
}

void ak_cache_flush(struct ak_cache *cache)
{
    for (size_t bin = 1; bin < AK_BINS; bin++)
        if (cache->heads[bin])
            flush_bin(cache, bin, 0);
}

void ak_cache_open(struct ak_cache *cache, struct ak_hybrid *owner)
{
    cache->owner = owner;
    for (size_t bin = 0; bin < AK_BINS; bin++)
        cache->room[bin] = ak_cache_limit(bin);
}
