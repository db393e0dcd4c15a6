/* Keeps free blocks in a tree, to answer first, next and best fit without a scan. */
#include "heap/index.h"

void ak_index_init(struct ak_index *index, enum ak_fit fit, enum ak_search search,
                   enum ak_order order)
{
    *index = (struct ak_index){
        .on = search == AK_SEARCH_INDEX, .fit = fit, .order = order, .head_rank = UINT64_MAX};
}

void ak_index_release(struct ak_index *index)
{
    ak_tree_release(&index->tree);
    ak_table_release(&index->ranks);
    index->on = false;
}

static struct ak_tree_key key_for(const struct ak_index *index, size_t size, uint64_t rank)
{
    return (struct ak_tree_key){index->fit == AK_FIT_BEST ? size : 0, rank};
}

/* The block has `rank`, unless its address is its rank. */
static struct ak_tree_item item_for(const struct ak_index *index, const void *block, size_t size,
                                    uint64_t rank)
{
    return (struct ak_tree_item){
        key_for(index, size, index->order == AK_BY_ADDRESS ? (uintptr_t)block : rank), size,
        (uintptr_t)block};
}

static bool is_newest(const struct ak_index *index, const void *block)
{
    return index->newest.value == (uintptr_t)block;
}

static uint64_t rank_of(const struct ak_index *index, const void *block)
{
    if (index->order == AK_BY_ADDRESS)
        return (uintptr_t)block;
    return is_newest(index, block) ? index->newest.key.minor
                                   : ak_table_get(&index->ranks, (uintptr_t)block);
}

static uint64_t take_rank(struct ak_index *index, const void *block)
{
    return index->order == AK_BY_ADDRESS ? (uintptr_t)block
                                         : ak_table_take(&index->ranks, (uintptr_t)block);
}

static bool put_rank(struct ak_index *index, struct ak_tree_item item)
{
    return index->order == AK_BY_ADDRESS || ak_table_put(&index->ranks, item.value, item.key.minor);
}

void ak_index_add(struct ak_index *index, const void *block, size_t size)
{
    if (!index->on)
        return;
    if (index->newest.value &&
        !(ak_tree_insert(&index->tree, index->newest) && put_rank(index, index->newest)))
        ak_index_release(index);
    index->newest = item_for(index, block, size, index->head_rank--);
    ak_table_prefetch(&index->ranks, (uintptr_t)block);
}

void ak_index_remove(struct ak_index *index, const void *block, size_t size)
{
    if (is_newest(index, block))
        index->newest = (struct ak_tree_item){0};
    else if (index->on)
        ak_tree_remove(&index->tree, key_for(index, size, take_rank(index, block)));
}

void ak_index_replace(struct ak_index *index, const void *old, size_t old_size, const void *block,
                      size_t size)
{
    if (is_newest(index, old)) {
        index->newest = item_for(index, block, size, index->newest.key.minor);
    } else if (index->on) {
        uint64_t rank = old == block ? rank_of(index, old) : take_rank(index, old);
        struct ak_tree_item item = item_for(index, block, size, rank);

        if (!ak_tree_replace(&index->tree, key_for(index, old_size, rank), item) ||
            !put_rank(index, item))
            ak_index_release(index);
    }
}

/* As ak_tree_find, with the newest block too. */
static bool find_from(const struct ak_index *index, struct ak_tree_key from, size_t need,
                      struct ak_tree_item *item)
{
    bool found = ak_tree_find(&index->tree, from, need, item);

    if (index->newest.size < need || ak_key_before(index->newest.key, from) ||
        (found && ak_key_before(item->key, index->newest.key)))
        return found;
    *item = index->newest;
    return true;
}

void *ak_index_find(const struct ak_index *index, size_t need, const void *rover)
{
    struct ak_tree_item item;

    if (index->fit == AK_FIT_NEXT && rover &&
        find_from(index, key_for(index, 0, rank_of(index, rover)), need, &item))
        return (void *)item.value;
    return find_from(index, key_for(index, 0, 0), need, &item) ? (void *)item.value : NULL;
}

uint64_t ak_index_first_fit_length(const struct ak_index *index, size_t need)
{
    uint64_t newest = index->newest.value != 0;
    struct ak_tree_item item;

    if (index->newest.size >= need)
        return 1;
    if (!ak_tree_find(&index->tree, key_for(index, 0, 0), need, &item))
        return newest + index->tree.count;
    return newest + ak_tree_count_before(&index->tree, item.key) + 1;
}

bool ak_index_check(const struct ak_index *index, const struct ak_block *block, uint64_t *rank,
                    struct ak_error *error)
{
    uint64_t before = *rank;
    struct ak_tree_item item;

    if (!index->on)
        return true;
    *rank = rank_of(index, block->start);
    if (!find_from(index, key_for(index, block->size, *rank), block->size, &item) ||
        item.value != (uintptr_t)block->start || item.size != block->size)
        return ak_broken(error, block, "the search index does not have it with this size");
    return *rank > before || ak_broken(error, block, "the search index has it out of order");
}

bool ak_index_check_count(const struct ak_index *index, size_t blocks, struct ak_error *error)
{
    size_t count = index->tree.count + (index->newest.value != 0);

    return !index->on || count == blocks ||
           ak_fail(error, "the search index has %zu blocks, but %zu should be in it", count,
                   blocks);
}
