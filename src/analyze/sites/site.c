/* Sums, sorts and ranks sites by their measures. */
#include "analyze/sites/site.h"

#include "analyze/sites/sum.h"
#include "base/bits.h"

#include <stdlib.h>

const char *const measure_names[MEASURES] = {
    [PINNED_BYTES] = "pinned_bytes",
    [PEAK_BYTES] = "peak_bytes",
    [LEAKED_BYTES] = "leaked_bytes",
    [ALLOCS] = "allocs",
    [BYTES] = "bytes",
    [TEMPORARY] = "temporary",
    [REALLOCS] = "reallocs",
    [PINNED_BLOCKS] = "pinned_blocks",
    [PEAK_BLOCKS] = "peak_blocks",
    [LEAKED_BLOCKS] = "leaked_blocks",
};

void site_add(struct site *sum, const struct site *site)
{
    for (enum measure i = 0; i < MEASURES; i++)
        add_bytes(&sum->measures[i], site->measures[i]);
}

static int falling(uint64_t a, uint64_t b)
{
    return (a < b) - (a > b);
}

static int compare_sites(const void *first, const void *second, void *measure)
{
    const struct site *a = first, *b = second;
    int order =
        falling(a->measures[*(enum measure *)measure], b->measures[*(enum measure *)measure]);

    for (enum measure i = 0; !order && i < MEASURES; i++)
        order = falling(a->measures[i], b->measures[i]);
    return order ? order : falling(b->key, a->key);
}

void sites_sort(struct sites *sites, enum measure measure)
{
    if (sites->count)
        qsort_r(sites->items, sites->count, sizeof *sites->items, compare_sites, &measure);
}

struct entry {
    uint64_t value;
    size_t index;
};

static int compare_entries(const void *first, const void *second)
{
    const struct entry *a = first, *b = second;

    return a->value != b->value ? falling(a->value, b->value) : falling(b->index, a->index);
}

/* Fills `entries` with the top sites by one measure, and returns their number. Whenever there are 2
 * * top entries, the lesser half is dropped and the threshold rises. */
static size_t find_top(const struct sites *sites, enum measure measure, size_t top,
                       struct entry *entries)
{
    uint64_t threshold = 0;
    size_t count = 0;

    for (size_t i = 0; i < sites->count; i++) {
        if (sites->items[i].measures[measure] > threshold)
            entries[count++] = (struct entry){sites->items[i].measures[measure], i};
        if (count == 2 * top || i + 1 == sites->count) {
            qsort(entries, count, sizeof *entries, compare_entries);
            count = ak_min(count, top);
            threshold = count ? entries[count - 1].value : 0;
        }
    }
    return count;
}

bool sites_mark_top(const struct sites *sites, size_t top, bool *kept)
{
    struct entry *entries;

    top = ak_min(top, sites->count);
    entries = calloc(2 * top + 1, sizeof *entries);
    for (enum measure measure = 0; entries && top && measure < RANKED_MEASURES; measure++)
        for (size_t count = find_top(sites, measure, top, entries); count--;)
            kept[entries[count].index] = true;
    free(entries);
    return entries != NULL;
}
