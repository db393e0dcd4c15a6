/* An ordered set of blocks that answers one question in logarithmic time: which is the first block,
 * at or after a key, that has at least so many bytes? A zeroed tree is empty. */
#ifndef AK_BASE_TREE_H
#define AK_BASE_TREE_H

#include "base/memory.h"

#include <stdint.h>

/* Ordered by `major`, then `minor`. No two items have the same key. */
struct ak_tree_key {
    uint64_t major, minor;
};

static inline bool ak_key_before(struct ak_tree_key a, struct ak_tree_key b)
{
#ifdef __SIZEOF_INT128__
    return ((unsigned __int128)a.major << 64 | a.minor) <
           ((unsigned __int128)b.major << 64 | b.minor);
#else
    return a.major != b.major ? a.major < b.major : a.minor < b.minor;
#endif
}

struct ak_tree_item {
    struct ak_tree_key key;
    uint64_t size;
    uint64_t value;
};

struct ak_tree {
    struct ak_array nodes;
    uint32_t used;   /* nodes handed out so far; node 0 stands for none */
    uint32_t spare;  /* first of the nodes that were given back */
    uint32_t root;   /* 0 if the tree is empty */
    unsigned height; /* 0 if the root is a leaf */
    size_t count;
};

/* False, with nothing changed, if memory ran out. */
bool ak_tree_insert(struct ak_tree *tree, struct ak_tree_item item);

/* False if no item has the key. */
bool ak_tree_remove(struct ak_tree *tree, struct ak_tree_key key);

/* Removes the item that has `key` and inserts `item`; much cheaper than the two calls when the new
 * item takes the old one's place. False if there is no such item or memory ran out. */
bool ak_tree_replace(struct ak_tree *tree, struct ak_tree_key key, struct ak_tree_item item);

/* Finds the first item with a key of at least `from` and a size of at least `size`. */
bool ak_tree_find(const struct ak_tree *tree, struct ak_tree_key from, uint64_t size,
                  struct ak_tree_item *found);

/* How many items lie before `key`. It looks into each leaf that holds some of them. */
size_t ak_tree_count_before(const struct ak_tree *tree, struct ak_tree_key key);

void ak_tree_release(struct ak_tree *tree);

#endif
