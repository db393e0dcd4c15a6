/* A hash table from any 64-bit key to a value that is not 0. A zeroed table is empty.
 *
 * Linear probing, at most half full. A removal closes its gap, so a table that churns for ever
 * stays as fast and as small as a fresh one. */
#ifndef AK_BASE_TABLE_H
#define AK_BASE_TABLE_H

#include "base/bits.h"

struct ak_table_entry {
    uint64_t key;
    uint64_t value; /* 0 in an unused entry */
};

struct ak_table {
    struct ak_table_entry *entries;
    size_t capacity; /* 0, or 2^(64 - shift) */
    size_t count;
    unsigned shift;
};

bool ak_table_grow(struct ak_table *table);
void ak_table_release(struct ak_table *table);

static inline size_t ak_table_home(const struct ak_table *table, uint64_t key)
{
    uint64_t mixed = key * AK_HASH_FACTOR;

    /* One round leaves keys of some strides, such as heap addresses, in long runs. */
    return ((mixed ^ mixed >> 32) * AK_HASH_FACTOR) >> table->shift;
}

/* The key's entry, or the unused one where it belongs. The table has a capacity. */
static inline struct ak_table_entry *ak_table_probe(const struct ak_table *table, uint64_t key)
{
    size_t at = ak_table_home(table, key);

    while (table->entries[at].value && table->entries[at].key != key)
        at = (at + 1) & (table->capacity - 1);
    return &table->entries[at];
}

/* Unless it is inlined early, gcc takes it for a function with no effect, and drops the call. */
static AK_ALWAYS_INLINE void ak_table_prefetch(const struct ak_table *table, uint64_t key)
{
    if (table->capacity)
        __builtin_prefetch(&table->entries[ak_table_home(table, key)], 1);
}

/* 0 if the key is absent. */
static inline uint64_t ak_table_get(const struct ak_table *table, uint64_t key)
{
    return table->count ? ak_table_probe(table, key)->value : 0;
}

/* The key's entry. If it is new its value is 0, and the caller sets it before any other call.
 * NULL if memory ran out. */
static inline struct ak_table_entry *ak_table_claim(struct ak_table *table, uint64_t key)
{
    struct ak_table_entry *entry;

    if (ak_unlikely(table->count * 2 >= table->capacity) && !ak_table_grow(table))
        return NULL;
    entry = ak_table_probe(table, key);
    table->count += !entry->value;
    entry->key = key;
    return entry;
}

/* Adds or replaces. False if memory ran out. */
static inline bool ak_table_put(struct ak_table *table, uint64_t key, uint64_t value)
{
    struct ak_table_entry *entry = ak_table_claim(table, key);

    if (entry)
        entry->value = value;
    return entry != NULL;
}

/* Removes the key and returns its value; 0 if it was absent. */
static inline uint64_t ak_table_take(struct ak_table *table, uint64_t key)
{
    struct ak_table_entry *entries = table->entries;
    size_t mask = table->capacity - 1;
    size_t gap;
    uint64_t value;

    if (!table->count)
        return 0;
    gap = (size_t)(ak_table_probe(table, key) - entries);
    value = entries[gap].value;
    if (!value)
        return 0;
    for (size_t at = (gap + 1) & mask; entries[at].value; at = (at + 1) & mask) {
        if (((at - ak_table_home(table, entries[at].key)) & mask) >= ((at - gap) & mask)) {
            entries[gap] = entries[at];
            gap = at;
        }
    }
    entries[gap].value = 0;
    table->count--;
    return value;
}

#endif
