/* Adds to and takes from the table of large blocks. */
#include "record/inject/large_blocks.h"

void large_blocks_add(struct large_blocks *table, const void *block, size_t size)
{
    size_t index = large_blocks_bucket(block), least = size;
    struct large_block *bucket = table->buckets[index], *chosen = NULL;
    uintptr_t replaced = 0;

    for (struct large_block *entry = bucket; entry < bucket + LARGE_BUCKET_ENTRIES; entry++) {
        uintptr_t address = entry->address;
        size_t worth = address && address != (uintptr_t)block ? entry->size : 0;

        if (worth < least) {
            least = worth;
            chosen = entry;
            replaced = address;
        }
    }
    if (!chosen || !atomic_compare_exchange_strong(&chosen->address, &replaced, (uintptr_t)block))
        return;
    atomic_store_explicit(&chosen->size, size, memory_order_relaxed);
    if (!replaced)
        table->counts[index]++;
}

size_t large_blocks_take(struct large_blocks *table, const void *block)
{
    size_t index = large_blocks_bucket(block);
    struct large_block *bucket = table->buckets[index];

    if (!large_blocks_may_hold(table, block))
        return 0;
    for (struct large_block *entry = bucket; entry < bucket + LARGE_BUCKET_ENTRIES; entry++) {
        uintptr_t address = (uintptr_t)block;
        size_t size = entry->size;

        if (entry->address == address &&
            atomic_compare_exchange_strong(&entry->address, &address, 0)) {
            table->counts[index]--;
            return size;
        }
    }
    return 0;
}

/* Buckets that were never used are not touched, so they stay out of memory. */
void large_blocks_clear(struct large_blocks *table)
{
    for (size_t index = 0; index < LARGE_BUCKETS; index++)
        for (unsigned i = 0; table->counts[index] && i < LARGE_BUCKET_ENTRIES; i++)
            if (atomic_exchange(&table->buckets[index][i].address, 0))
                table->counts[index]--;
}
