/* What each page of the address space is to a hybrid heap. It is read without a lock.
 *
 *   address   | leaf: 18 bits | page in the leaf: 18 bits | byte in the page: 12 bits |
 *
 * A leaf is mapped when the heap first has memory in its GiB, and stays. So the heap can lie
 * anywhere, and reserves nothing. */
#ifndef AK_DESIGNS_HYBRID_PAGEMAP_H
#define AK_DESIGNS_HYBRID_PAGEMAP_H

#include "heap/design.h"

enum { AK_ADDRESS_BITS = 48, AK_LEAF_BITS = 30, AK_LEAF_PAGES = (1 << AK_LEAF_BITS) / AK_PAGE };

/* Slabs are described in tables of 64 MiB each, since mlockall counts what is never touched. */
enum { AK_LEAF_TABLES = 16, AK_TABLE_PAGES = AK_LEAF_PAGES / AK_LEAF_TABLES };

/* A page's kind is one of these, or the bin of the slab that it is, which is even. */
enum { AK_PAGE_FOREIGN = 0, AK_PAGE_TAGGED = 1, AK_PAGE_MAPPED = 3 };

/* Its arena's lock guards all but `arena`, which does not change while it has a live object. */
struct ak_slab {
    uint64_t next : AK_ADDRESS_BITS; /* pages, among the bin's slabs that have free objects */
    uint16_t first;                  /* the offset of the first free object, if there is any */
    uint64_t prev : AK_ADDRESS_BITS;
    uint8_t free_count;
    uint8_t arena;
};

struct ak_leaf {
    uint8_t kinds[AK_LEAF_PAGES];
    struct ak_slab *tables[AK_LEAF_TABLES]; /* each NULL until an arena has memory there */
    char *start;
    struct ak_leaf *next;
};

/* Empty when zeroed. */
struct ak_pagemap {
    struct ak_leaf *all;   /* a list of the leaves in use */
    struct ak_leaf *spare; /* one that is not, or NULL */
    struct ak_leaf *leaves[1 << (AK_ADDRESS_BITS - AK_LEAF_BITS)];
};

static inline struct ak_leaf *ak_leaf_of(const struct ak_pagemap *map, const void *address)
{
    return __atomic_load_n(&map->leaves[(uintptr_t)address >> AK_LEAF_BITS], __ATOMIC_ACQUIRE);
}

static inline size_t ak_page_in_leaf(const void *address)
{
    return (uintptr_t)address / AK_PAGE % AK_LEAF_PAGES;
}

/* Takes any address. */
static AK_ALWAYS_INLINE size_t ak_kind_of(const struct ak_pagemap *map, const void *address)
{
    const struct ak_leaf *leaf;

    if (ak_unlikely((uintptr_t)address >> AK_ADDRESS_BITS))
        return AK_PAGE_FOREIGN;
    leaf = ak_leaf_of(map, address);
    return ak_likely(leaf)
               ? __atomic_load_n(&leaf->kinds[ak_page_in_leaf(address)], __ATOMIC_RELAXED)
               : AK_PAGE_FOREIGN;
}

/* The page must have a leaf. */
static inline void ak_set_kind(struct ak_pagemap *map, const void *address, size_t kind)
{
    __atomic_store_n(&ak_leaf_of(map, address)->kinds[ak_page_in_leaf(address)], (uint8_t)kind,
                     __ATOMIC_RELAXED);
}

static inline struct ak_slab **ak_table_of(struct ak_leaf *leaf, const void *address)
{
    return &leaf->tables[ak_page_in_leaf(address) / AK_TABLE_PAGES];
}

/* The page must be an arena's. */
static inline struct ak_slab *ak_slab_of(const struct ak_pagemap *map, const void *address)
{
    return __atomic_load_n(ak_table_of(ak_leaf_of(map, address), address), __ATOMIC_ACQUIRE) +
           ak_page_in_leaf(address) % AK_TABLE_PAGES;
}

/* Marks whole pages as an arena's. False, with none marked, if there is no memory for that. */
bool ak_pagemap_add(struct ak_pagemap *map, char *start, size_t bytes);

/* Marks them as foreign again, which must come before they are unmapped. */
void ak_pagemap_remove(struct ak_pagemap *map, char *start, size_t bytes);

/* A call that cannot be undone, such as mremap, may lead to a GiB that has no leaf. So a leaf is
 * borrowed first, and NULL means that there is no memory for one. ak_pagemap_settle then makes sure
 * that `address`, unless it is NULL, has a leaf, and takes the borrowed one back. */
struct ak_leaf *ak_pagemap_borrow(struct ak_pagemap *map);
void ak_pagemap_settle(struct ak_pagemap *map, struct ak_leaf *borrowed, char *address);

void ak_pagemap_release(struct ak_pagemap *map);

#endif
