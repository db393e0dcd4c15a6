/* Validates doubly linked free lists, and searches them by first, next or best fit. */
#include "heap/list.h"

bool ak_list_walk(const void *head, const struct ak_list_rules *rules, struct ak_list_walk *walk)
{
    const void *before = NULL;
    uint64_t rank = 0;
    size_t count = 0;

    for (const void *at = head; at; before = at, at = ak_links_of(at, rules->offset)->next) {
        const struct ak_block *block = walk->visit(walk, rules->number, at);

        if (!block)
            return false;
        if (ak_links_of(at, rules->offset)->prev != before)
            return ak_broken(walk->error, block, "its prev link is not to the block before it");
        if (block->size < rules->least || block->size > rules->most)
            return ak_broken(walk->error, block, "it is on the wrong list for its size");
        if (rules->index && !ak_index_check(rules->index, block, &rank, walk->error))
            return false;
        count++;
    }
    return !rules->index || ak_index_check_count(rules->index, count, walk->error);
}

void ak_fit_list_init(struct ak_fit_list *list, size_t offset, uint64_t size_mask, enum ak_fit fit,
                      enum ak_search search)
{
    *list = (struct ak_fit_list){.offset = offset, .size_mask = size_mask};
    ak_index_init(&list->index, fit, search, AK_NEWEST_FIRST);
}

void ak_fit_list_push(struct ak_fit_list *list, void *block, size_t size)
{
    ak_list_push(&list->head, block, list->offset);
    ak_index_add(&list->index, block, size);
}

void ak_fit_list_remove(struct ak_fit_list *list, void *block, size_t size)
{
    if (list->rover == block)
        list->rover = ak_links_of(block, list->offset)->next;
    ak_list_remove(&list->head, block, list->offset);
    ak_index_remove(&list->index, block, size);
}

void ak_fit_list_replace(struct ak_fit_list *list, void *old, size_t old_size, void *block,
                         size_t size)
{
    if (list->rover == old)
        list->rover = block;
    if (block != old)
        ak_list_link(&list->head, block, list->offset, *ak_links_of(old, list->offset));
    ak_index_replace(&list->index, old, old_size, block, size);
}

static size_t size_of(const struct ak_fit_list *list, const void *block)
{
    return *(const uint64_t *)block & list->size_mask;
}

static AK_ALWAYS_INLINE void *scan_first(const struct ak_fit_list *list, void *from, const void *to,
                                         size_t need, uint64_t *examined)
{
    for (void *block = from; block != to; block = ak_links_of(block, list->offset)->next) {
        ++*examined;
        if (size_of(list, block) >= need)
            return block;
    }
    return NULL;
}

static AK_ALWAYS_INLINE void *scan_best(const struct ak_fit_list *list, size_t need,
                                        uint64_t *examined)
{
    void *best = NULL;
    size_t best_size = SIZE_MAX;

    for (void *block = list->head; block && best_size != need;
         block = ak_links_of(block, list->offset)->next) {
        ++*examined;
        if (size_of(list, block) >= need && size_of(list, block) < best_size) {
            best = block;
            best_size = size_of(list, block);
        }
    }
    return best;
}

/* Inlined, so that a search whose length nobody wants does not count it. */
static AK_ALWAYS_INLINE void *scan(const struct ak_fit_list *list, size_t need, uint64_t *examined)
{
    void *resume = list->index.fit == AK_FIT_NEXT ? list->rover : NULL;
    void *found;

    if (list->index.fit == AK_FIT_BEST)
        return scan_best(list, need, examined);
    found = scan_first(list, resume, NULL, need, examined);
    return found ? found : scan_first(list, list->head, resume, need, examined);
}

void *ak_fit_list_find(struct ak_fit_list *list, size_t need)
{
    void *found = list->index.on ? ak_index_find(&list->index, need, list->rover)
                                 : scan(list, need, &(uint64_t){0});

    if (found)
        list->rover = found;
    return found;
}

uint64_t ak_fit_list_search_length(const struct ak_fit_list *list, size_t need)
{
    uint64_t examined = 0;

    if (list->index.on && list->index.fit == AK_FIT_FIRST)
        return ak_index_first_fit_length(&list->index, need);
    scan(list, need, &examined);
    return examined;
}
