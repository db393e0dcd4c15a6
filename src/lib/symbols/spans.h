/* An index from addresses to values, over ranges that may overlap. A zeroed index is empty. */
#ifndef AK_SYMBOLS_SPANS_H
#define AK_SYMBOLS_SPANS_H

#include <stddef.h>
#include <stdint.h>

struct span {
    uint64_t start, end, value;
    uint64_t reach; /* the highest end of this span and those before it */
};

struct spans {
    struct span *items;
    size_t count, capacity;
};

/* Leaves out an empty range, one at 0, where linkers put discarded code, and one that there is no
 * memory for. */
void spans_add(struct spans *spans, uint64_t start, uint64_t end, uint64_t value);

/* Call this after the last spans_add and before spans_find. */
void spans_sort(struct spans *spans);

/* Of the spans that hold `address`, the one with the highest start, and then the highest value.
 * NULL if there is none. */
const struct span *spans_find(const struct spans *spans, uint64_t address);

void spans_release(struct spans *spans);

#endif
