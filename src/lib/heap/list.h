/* Doubly linked free lists. A list's head and its links point at the starts of blocks, and the
 * links lie `offset` bytes into each block. */
#ifndef AK_HEAP_LIST_H
#define AK_HEAP_LIST_H

#include "heap/index.h"

struct ak_links {
    void *next, *prev;
};

static inline struct ak_links *ak_links_of(const void *block, size_t offset)
{
    return (struct ak_links *)((const char *)block + offset);
}

/* Puts `block` between the two neighbours in `links`. */
static inline void ak_list_link(void **head, void *block, size_t offset, struct ak_links links)
{
    *ak_links_of(block, offset) = links;
    *(links.prev ? &ak_links_of(links.prev, offset)->next : head) = block;
    if (links.next)
        ak_links_of(links.next, offset)->prev = block;
}

static inline void ak_list_push(void **head, void *block, size_t offset)
{
    ak_list_link(head, block, offset, (struct ak_links){.next = *head});
}

static inline void ak_list_remove(void **head, void *block, size_t offset)
{
    struct ak_links links = *ak_links_of(block, offset);

    *(links.prev ? &ak_links_of(links.prev, offset)->next : head) = links.next;
    if (links.next)
        ak_links_of(links.next, offset)->prev = links.prev;
}

/* What a validator expects of one list. */
struct ak_list_rules {
    size_t number;
    size_t offset;
    size_t least, most;           /* sizes of its blocks */
    const struct ak_index *index; /* NULL if it has none */
};

bool ak_list_walk(const void *head, const struct ak_list_rules *rules, struct ak_list_walk *walk);

/* A list that is searched by a fit policy. A block's size is its first word under `size_mask`. */
struct ak_fit_list {
    void *head;
    void *rover; /* where next fit resumes: the block last chosen, or its successor; NULL is head */
    size_t offset;
    uint64_t size_mask;
    struct ak_index index;
};

void ak_fit_list_init(struct ak_fit_list *list, size_t offset, uint64_t size_mask, enum ak_fit fit,
                      enum ak_search search);
void ak_fit_list_push(struct ak_fit_list *list, void *block, size_t size);
void ak_fit_list_remove(struct ak_fit_list *list, void *block, size_t size);

/* `block` takes the place of `old`, which may be the same block with another size. */
void ak_fit_list_replace(struct ak_fit_list *list, void *old, size_t old_size, void *block,
                         size_t size);

/* The block for `need` bytes, or NULL. It stays on the list. */
void *ak_fit_list_find(struct ak_fit_list *list, size_t need);

/* How many blocks a scan examines to find it. */
uint64_t ak_fit_list_search_length(const struct ak_fit_list *list, size_t need);

#endif
