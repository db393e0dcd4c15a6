/* A sorted index of address ranges. */
#include "symbols/spans.h"

#include "base/bits.h"

#include <stdlib.h>

enum { FIRST_CAPACITY = 16 };

void spans_add(struct spans *spans, uint64_t start, uint64_t end, uint64_t value)
{
    if (!start || end <= start)
        return;
    if (spans->count == spans->capacity) {
        size_t capacity = ak_max(spans->capacity * 2, FIRST_CAPACITY);
        struct span *items = reallocarray(spans->items, capacity, sizeof *items);

        if (!items)
            return;
        spans->items = items;
        spans->capacity = capacity;
    }
    spans->items[spans->count++] = (struct span){.start = start, .end = end, .value = value};
}

static int compare(const void *left, const void *right)
{
    const struct span *a = left, *b = right;

    if (a->start != b->start)
        return a->start < b->start ? -1 : 1;
    return (a->value > b->value) - (a->value < b->value);
}

void spans_sort(struct spans *spans)
{
    uint64_t reach = 0;

    if (spans->count)
        qsort(spans->items, spans->count, sizeof *spans->items, compare);
    for (size_t i = 0; i < spans->count; i++)
        spans->items[i].reach = reach = ak_max(reach, spans->items[i].end);
}

const struct span *spans_find(const struct spans *spans, uint64_t address)
{
    size_t low = 0, high = spans->count;

    while (low < high) {
        size_t middle = low + (high - low) / 2;

        if (spans->items[middle].start <= address)
            low = middle + 1;
        else
            high = middle;
    }
    while (low-- && spans->items[low].reach > address)
        if (spans->items[low].end > address)
            return &spans->items[low];
    return NULL;
}

void spans_release(struct spans *spans)
{
    free(spans->items);
    *spans = (struct spans){0};
}
