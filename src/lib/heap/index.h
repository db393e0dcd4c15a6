/* The side index: finds the very block that a design's literal search would, in logarithmic time.
 * It lives outside the heap and is not counted in it.
 *
 * Each free block has a rank, its place in the order of the search: its address, or on a list a
 * number that falls with every push. First and next fit order the blocks by rank; best fit by size
 * and then rank. In both orders the answer is the first block that is large enough.
 *
 * If memory for it runs out, the index turns itself off and the design goes back to its scan. */
#ifndef AK_HEAP_INDEX_H
#define AK_HEAP_INDEX_H

#include "base/table.h"
#include "base/tree.h"
#include "heap/design.h"

enum ak_fit { AK_FIT_FIRST, AK_FIT_NEXT, AK_FIT_BEST };
enum ak_search { AK_SEARCH_INDEX, AK_SEARCH_SCAN };
enum ak_order { AK_BY_ADDRESS, AK_NEWEST_FIRST };

#define AK_FIT_OPTION(fit)                                                                         \
    {                                                                                              \
        .name = "fit", .words = "first|next|best", .default_value = (fit),                         \
        .help = "placement policy"                                                                 \
    }
#define AK_SEARCH_NAME "search"
#define AK_SEARCH_OPTION                                                                           \
    {                                                                                              \
        .name = AK_SEARCH_NAME, .words = "index|scan", .help = "how the same block is found"       \
    }

struct ak_index {
    bool on;
    enum ak_fit fit;
    enum ak_order order;
    /* The block added last is often the next to go, so it enters the tree and the table only when
     * another is added. It is zeroed if there is none. */
    struct ak_tree_item newest;
    struct ak_tree tree;
    struct ak_table ranks; /* block to rank, unless the order is by address */
    uint64_t head_rank;
};

void ak_index_init(struct ak_index *index, enum ak_fit fit, enum ak_search search,
                   enum ak_order order);
void ak_index_release(struct ak_index *index);

/* These three do nothing while the index is off. */
void ak_index_add(struct ak_index *index, const void *block, size_t size);
void ak_index_remove(struct ak_index *index, const void *block, size_t size);
/* `block` takes the place of `old`, which may be the same block with another size. */
void ak_index_replace(struct ak_index *index, const void *old, size_t old_size, const void *block,
                      size_t size);

/* The block for `need` bytes, or NULL. Next fit starts at `rover` unless that is NULL. */
void *ak_index_find(const struct ak_index *index, size_t need, const void *rover);

/* How many blocks a scan examines, in an index of a list that is searched by first fit. */
uint64_t ak_index_first_fit_length(const struct ak_index *index, size_t need);

/* For validators. Checks that the index has the free `block`, ranked after `*rank`, and sets that
 * to the block's rank. Start with 0. */
bool ak_index_check(const struct ak_index *index, const struct ak_block *block, uint64_t *rank,
                    struct ak_error *error);
bool ak_index_check_count(const struct ak_index *index, size_t blocks, struct ak_error *error);

#endif
