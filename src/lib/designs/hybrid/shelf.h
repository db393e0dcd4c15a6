/* The part of a thread's cache that holds blocks too large for a bin, up to 32 KiB.
 *
 * Such sizes seldom come again exactly, so a block serves any request that is a little smaller. A
 * row is a short stack of blocks of about one size, and there are 16 for each power of two.
 *
 *   a row's bit in `filled` = it has a block */
#ifndef AK_DESIGNS_HYBRID_SHELF_H
#define AK_DESIGNS_HYBRID_SHELF_H

#include "designs/hybrid/state.h"

enum {
    AK_SHELF_ROWS = 64,
    AK_ROW_BLOCKS = 2,
    AK_ROWS_TRIED = 3,
};

/* Empty when zeroed. */
struct ak_shelf {
    uint64_t filled;
    uint8_t counts[AK_SHELF_ROWS];
    /* Each row from its oldest block, after a 0 that stands for none. */
    uint16_t sizes[AK_SHELF_ROWS][1 + AK_ROW_BLOCKS];
    struct ak_free_object *blocks[AK_SHELF_ROWS][AK_ROW_BLOCKS];
};

/* AK_SHELF_ROWS or more for a usable size that has no row. */
static inline size_t ak_row_for(size_t usable)
{
    unsigned shift = 59 - (unsigned)__builtin_clzll((usable + AK_TAG) | 16);

    return (size_t)shift * 16 + ((usable + AK_TAG) >> shift) - 128;
}

static inline struct ak_free_object *ak_row_pop(struct ak_shelf *shelf, size_t row)
{
    size_t count = --shelf->counts[row];

    shelf->filled ^= (uint64_t)!count << row;
    return shelf->blocks[row][count];
}

/* Takes a block for a request of any size; NULL if there is none. */
static AK_ALWAYS_INLINE void *ak_shelf_take(struct ak_shelf *shelf, size_t size)
{
    size_t row = ak_row_for(size);
    struct ak_free_object *block;
    uint64_t rows;

    if (row >= AK_SHELF_ROWS)
        return NULL;
    /* Only in the request's own row can a block be too small. */
    rows = (1 << AK_ROWS_TRIED) - 1 - (shelf->sizes[row][shelf->counts[row]] < size);
    rows &= shelf->filled >> row;
    if (!rows)
        return NULL;
    block = ak_row_pop(shelf, row + (size_t)__builtin_ctzll(rows));
    block->key = 0;
    return block;
}

static inline bool ak_shelf_has(const struct ak_shelf *shelf, const void *payload, size_t bin)
{
    size_t row = ak_row_for(bin * 8);

    for (size_t i = 0; row < AK_SHELF_ROWS && i < shelf->counts[row]; i++)
        if (shelf->blocks[row][i] == payload)
            return true;
    return false;
}

/* False if the block has no row, or that is full. */
static AK_ALWAYS_INLINE bool ak_shelf_put(const struct ak_hybrid *self, struct ak_shelf *shelf,
                                          void *payload, size_t bin)
{
    size_t row = ak_row_for(bin * 8);

    if (row >= AK_SHELF_ROWS || shelf->counts[row] == AK_ROW_BLOCKS)
        return false;
    *(struct ak_free_object *)payload = (struct ak_free_object){NULL, ak_key_for(self, payload)};
    shelf->blocks[row][shelf->counts[row]++] = payload;
    shelf->sizes[row][shelf->counts[row]] = (uint16_t)(bin * 8);
    shelf->filled |= UINT64_C(1) << row;
    return true;
}

#endif
