/* A B+ tree. A leaf's entries are the items. A branch's entries have the same shape:
 *
 *   value   the child node
 *   size    the largest size below the child
 *   key     at most every key below the child, and above every key below the child before it.
 *           The first entry's key is not consulted.
 *
 * No node is empty, and a removal merges neighbours that fit in half a node. */
#include "base/tree.h"

#include "base/bits.h"

#include <string.h>

enum { FANOUT = 16, MAX_HEIGHT = 32 };

struct node {
    size_t count; /* in a spare node, the next spare one */
    struct ak_tree_item entries[FANOUT];
};

/* The way from the root to a leaf. Level 0 is the leaf. */
struct path {
    struct node *nodes[MAX_HEIGHT];
    size_t places[MAX_HEIGHT];
};

static struct node *node_at(const struct ak_tree *tree, uint64_t number)
{
    return (struct node *)tree->nodes.items + number;
}

/* The caller has reserved room. */
static uint32_t node_take(struct ak_tree *tree)
{
    uint32_t number = tree->spare;

    if (number)
        tree->spare = (uint32_t)node_at(tree, number)->count;
    else
        number = ++tree->used;
    node_at(tree, number)->count = 0;
    return number;
}

static void node_give_back(struct ak_tree *tree, uint64_t number)
{
    node_at(tree, number)->count = tree->spare;
    tree->spare = (uint32_t)number;
}

static uint64_t node_largest(const struct node *node)
{
    uint64_t largest = 0;

    for (size_t i = 0; i < node->count; i++)
        largest = ak_max(largest, node->entries[i].size);
    return largest;
}

static void node_insert(struct node *node, size_t place, struct ak_tree_item entry)
{
    memmove(&node->entries[place + 1], &node->entries[place], (node->count - place) * sizeof entry);
    node->entries[place] = entry;
    node->count++;
}

static void node_remove(struct node *node, size_t place)
{
    node->count--;
    memmove(&node->entries[place], &node->entries[place + 1],
            (node->count - place) * sizeof node->entries[0]);
}

/* In a branch, the child whose range holds `key`. */
static size_t child_for(const struct node *node, struct ak_tree_key key)
{
    size_t place = 0;

    while (place + 1 < node->count && !ak_key_before(key, node->entries[place + 1].key))
        place++;
    return place;
}

/* In a leaf, the first item that is not before `key`. */
static size_t item_for(const struct node *node, struct ak_tree_key key)
{
    size_t place = 0;

    while (place < node->count && ak_key_before(node->entries[place].key, key))
        place++;
    return place;
}

/* In a large tree the last nodes of a path are out of the cache; their lines should come at once.
 */
static AK_ALWAYS_INLINE void prefetch_node(const struct node *node)
{
#pragma GCC unroll 9
    for (size_t at = 0; at < sizeof *node; at += 64)
        __builtin_prefetch((const char *)node + at);
}

/* Fills `path` with the way to where `key` belongs, and says whether it is there. */
static bool descend(const struct ak_tree *tree, struct ak_tree_key key, struct path *path)
{
    struct node *node = node_at(tree, tree->root);

    for (unsigned level = tree->height; level > 0; level--) {
        path->nodes[level] = node;
        path->places[level] = child_for(node, key);
        node = node_at(tree, node->entries[path->places[level]].value);
        if (tree->height > 2)
            prefetch_node(node);
    }
    path->nodes[0] = node;
    path->places[0] = item_for(node, key);
    return path->places[0] < node->count && !ak_key_before(key, node->entries[path->places[0]].key);
}

/* Mends the largest sizes above the leaf, where an item went from size `was` to size `is`. */
static void spread_size(const struct ak_tree *tree, const struct path *path, uint64_t was,
                        uint64_t is)
{
    for (unsigned level = 1; level <= tree->height; level++) {
        uint64_t *largest = &path->nodes[level]->entries[path->places[level]].size;

        if (is > *largest)
            *largest = is;
        else if (was == *largest && is < was)
            *largest = node_largest(path->nodes[level - 1]);
        else
            return;
    }
}

static struct ak_tree_item entry_for(const struct ak_tree *tree, uint32_t child)
{
    const struct node *node = node_at(tree, child);

    return (struct ak_tree_item){node->entries[0].key, node_largest(node), child};
}

/* Splits the full nodes of `path`, from the leaf up. */
static void split_full(struct ak_tree *tree, const struct path *path)
{
    for (unsigned level = 0; path->nodes[level]->count == FANOUT; level++) {
        struct node *lower = path->nodes[level];
        uint32_t upper = node_take(tree);

        lower->count = node_at(tree, upper)->count = FANOUT / 2;
        memcpy(node_at(tree, upper)->entries, &lower->entries[FANOUT / 2],
               sizeof lower->entries / 2);
        if (level == tree->height) {
            uint32_t root = node_take(tree);

            node_insert(node_at(tree, root), 0, entry_for(tree, tree->root));
            node_insert(node_at(tree, root), 1, entry_for(tree, upper));
            tree->root = root;
            tree->height++;
            return;
        }
        path->nodes[level + 1]->entries[path->places[level + 1]].size = node_largest(lower);
        node_insert(path->nodes[level + 1], path->places[level + 1] + 1, entry_for(tree, upper));
    }
}

bool ak_tree_insert(struct ak_tree *tree, struct ak_tree_item item)
{
    struct path path;

    /* Room for a split at every level, a new root, and the unused node 0. */
    if (!ak_array_reserve(&tree->nodes, (size_t)tree->used + tree->height + 4, sizeof(struct node)))
        return false;
    if (!tree->root)
        tree->root = node_take(tree);
    descend(tree, item.key, &path);
    node_insert(path.nodes[0], path.places[0], item);
    spread_size(tree, &path, 0, item.size);
    split_full(tree, &path);
    tree->count++;
    return true;
}

/* Drops the child at `place` if it is empty, or merges it with a neighbour if both are small. */
static bool absorb_child(struct ak_tree *tree, struct node *parent, size_t place, bool of_leaves)
{
    struct ak_tree_item *entries = parent->entries;

    if (node_at(tree, entries[place].value)->count) {
        struct node *lower, *upper;

        if (parent->count == 1)
            return false;
        place += place == 0;
        lower = node_at(tree, entries[place - 1].value);
        upper = node_at(tree, entries[place].value);
        if (lower->count + upper->count > FANOUT / 2)
            return false;
        if (!of_leaves)
            upper->entries[0].key = entries[place].key;
        memcpy(&lower->entries[lower->count], upper->entries, upper->count * sizeof *entries);
        lower->count += upper->count;
        entries[place - 1].size = ak_max(entries[place - 1].size, entries[place].size);
    }
    node_give_back(tree, entries[place].value);
    node_remove(parent, place);
    return true;
}

static void remove_at(struct ak_tree *tree, const struct path *path)
{
    uint64_t size = path->nodes[0]->entries[path->places[0]].size;

    node_remove(path->nodes[0], path->places[0]);
    spread_size(tree, path, size, 0);
    tree->count--;
    for (unsigned level = 1; level <= tree->height; level++)
        if (path->nodes[level - 1]->count > FANOUT / 4 ||
            !absorb_child(tree, path->nodes[level], path->places[level], level == 1))
            break;
    while (tree->height && node_at(tree, tree->root)->count == 1) {
        uint32_t child = (uint32_t)node_at(tree, tree->root)->entries[0].value;

        node_give_back(tree, tree->root);
        tree->root = child;
        tree->height--;
    }
}

bool ak_tree_remove(struct ak_tree *tree, struct ak_tree_key key)
{
    struct path path;

    if (!tree->root || !descend(tree, key, &path))
        return false;
    remove_at(tree, &path);
    return true;
}

/* Whether `key` could stand where `path` ends, in place of the item there. */
static bool fits_at(const struct ak_tree *tree, const struct path *path, struct ak_tree_key key)
{
    bool lower_known = false, upper_known = false;

    for (unsigned level = 0; level <= tree->height && !(lower_known && upper_known); level++) {
        const struct ak_tree_item *entry = &path->nodes[level]->entries[path->places[level]];

        if (!lower_known && path->places[level] > 0) {
            if (level ? ak_key_before(key, entry->key) : !ak_key_before(entry[-1].key, key))
                return false;
            lower_known = true;
        }
        if (!upper_known && path->places[level] + 1 < path->nodes[level]->count) {
            if (!ak_key_before(key, entry[1].key))
                return false;
            upper_known = true;
        }
    }
    return true;
}

bool ak_tree_replace(struct ak_tree *tree, struct ak_tree_key key, struct ak_tree_item item)
{
    struct path path;
    uint64_t was;

    if (!tree->root || !descend(tree, key, &path))
        return false;
    if (!fits_at(tree, &path, item.key)) {
        remove_at(tree, &path);
        return ak_tree_insert(tree, item);
    }
    was = path.nodes[0]->entries[path.places[0]].size;
    path.nodes[0]->entries[path.places[0]] = item;
    spread_size(tree, &path, was, item.size);
    return true;
}

/* `from` is NULL once the search has moved past the child that holds it. */
static const struct ak_tree_item *find_below(const struct ak_tree *tree, const struct node *node,
                                             unsigned level, const struct ak_tree_key *from,
                                             uint64_t size)
{
    size_t place = !from ? 0 : level ? child_for(node, *from) : item_for(node, *from);

    for (; place < node->count; place++, from = NULL) {
        const struct ak_tree_item *entry = &node->entries[place];

        if (entry->size < size)
            continue;
        if (level)
            entry = find_below(tree, node_at(tree, entry->value), level - 1, from, size);
        if (entry)
            return entry;
    }
    return NULL;
}

bool ak_tree_find(const struct ak_tree *tree, struct ak_tree_key from, uint64_t size,
                  struct ak_tree_item *found)
{
    const struct ak_tree_item *item;

    if (!tree->root)
        return false;
    item = find_below(tree, node_at(tree, tree->root), tree->height,
                      from.major | from.minor ? &from : NULL, size);
    if (item)
        *found = *item;
    return item != NULL;
}

/* The items under the first `places` entries of a node. */
static size_t count_below(const struct ak_tree *tree, const struct node *node, unsigned level,
                          size_t places)
{
    size_t count = level ? 0 : places;

    for (size_t i = 0; level && i < places; i++) {
        const struct node *child = node_at(tree, node->entries[i].value);

        count += level == 1 ? child->count : count_below(tree, child, level - 1, child->count);
    }
    return count;
}

size_t ak_tree_count_before(const struct ak_tree *tree, struct ak_tree_key key)
{
    struct path path;
    size_t count = 0;

    if (!tree->root)
        return 0;
    descend(tree, key, &path);
    for (unsigned level = 0; level <= tree->height; level++)
        count += count_below(tree, path.nodes[level], level, path.places[level]);
    return count;
}

void ak_tree_release(struct ak_tree *tree)
{
    ak_array_release(&tree->nodes);
    *tree = (struct ak_tree){0};
}
