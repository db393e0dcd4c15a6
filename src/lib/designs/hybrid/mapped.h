/* Hybrid's large blocks, each in a mapping of its own. No call takes a lock.
 *
 *   | size, payload's address | unused, if aligned | payload ...    |   whole pages
 *
 * The page map marks the first page. The payload starts on it, or right after it. */
#ifndef AK_DESIGNS_HYBRID_MAPPED_H
#define AK_DESIGNS_HYBRID_MAPPED_H

#include "designs/hybrid/pagemap.h"

#include <unistd.h>

/* An eighth of the mappings that Linux allows a process by default. */
enum { AK_MOST_MAPPED = 8192 };

struct ak_mapping {
    size_t size;
    char *payload;
};

struct ak_mapped {
    struct ak_heap *heap; /* for its counters */
    struct ak_pagemap *map;
    size_t count, bytes;
};

static inline struct ak_mapping *ak_mapping_of(const void *payload)
{
    return (struct ak_mapping *)(((uintptr_t)payload - 1) / AK_PAGE * AK_PAGE);
}

/* Takes any pointer. */
static inline bool ak_is_mapped(const struct ak_pagemap *map, const void *payload)
{
    return ak_kind_of(map, ak_mapping_of(payload)) == AK_PAGE_MAPPED &&
           ak_mapping_of(payload)->payload == payload;
}

static inline struct ak_footprint ak_mapped_footprint(const void *payload)
{
    return (struct ak_footprint){ak_mapping_of(payload)->size, ak_lead_of(payload), 0};
}

/* Whether such a block can be mapped now. If not, an arena has to hold it. */
static inline bool ak_may_map(const struct ak_mapped *mapped, size_t alignment)
{
    return (alignment <= AK_PAGE || getpagesize() == AK_PAGE) &&
           __atomic_load_n(&mapped->count, __ATOMIC_RELAXED) < AK_MOST_MAPPED;
}

/* A zeroed payload; NULL with ENOMEM. */
void *ak_mapped_alloc(struct ak_mapped *mapped, size_t alignment, size_t size);
void ak_mapped_free(struct ak_mapped *mapped, void *payload);

/* Moves the block's pages, with no copy. NULL, and no change, if it cannot. */
void *ak_mapped_resize(struct ak_mapped *mapped, void *payload, size_t size);

/* The mapping after `previous`, or the first for NULL; NULL at the end. For a heap at rest. */
struct ak_mapping *ak_mapped_next(const struct ak_mapped *mapped,
                                  const struct ak_mapping *previous);

#endif
