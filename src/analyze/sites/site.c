/* Sums, sorts and ranks sites by their measures. */
#include "analyze/sites/site.h"

#include "analyze/sites/sum.h"
#include "base/bits.h"

#include <stdlib.h>

const char *const measure_names[ALL_MEASURES] = {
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
    [LIVE_BYTES] = "live_bytes",
    [GROWTH_BYTES] = "growth_bytes",
};

int64_t bytes_growth(uint64_t from, uint64_t to)
{
    return to >= from ? (int64_t)ak_min(to - from, INT64_MAX)
                      : -(int64_t)ak_min(from - to, INT64_MAX);
}

bool sites_have(const struct sites *sites, enum measure measure)
{
    return measure < MEASURES || (measure == LIVE_BYTES && sites->has_at) ||
           (measure == GROWTH_BYTES && sites->has_range);
}

enum measure sites_asked_measure(const struct sites *sites, enum measure usual)
{
    return sites->has_range ? GROWTH_BYTES : sites->has_at ? LIVE_BYTES : usual;
}

void site_add(struct site *sum, const struct site *site)
{
    for (enum measure i = 0; i < STORED_MEASURES; i++)
        add_bytes(&sum->measures[i], site->measures[i]);
}

static int falling(uint64_t a, uint64_t b)
{
    return (a < b) - (a > b);
}

/* A number that sorts as the measure does. */
static uint64_t rank(const struct site *site, enum measure measure)
{
    return measure == GROWTH_BYTES ? (uint64_t)site_growth(site) + INT64_MAX
                                   : site->measures[measure];
}

static int compare_sites(const void *first, const void *second, void *measure)
{
    const struct site *a = first, *b = second;
    int order = falling(rank(a, *(enum measure *)measure), rank(b, *(enum measure *)measure));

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

/* The sites are ranked by what FROM_BYTES and TO_BYTES each have more than the other. */
static uint64_t weight(const struct site *site, enum measure measure)
{
    uint64_t least = ak_min(site->measures[FROM_BYTES], site->measures[TO_BYTES]);

    return site->measures[measure] - (measure == FROM_BYTES || measure == TO_BYTES ? least : 0);
}

/* Fills `entries` with the top sites by one measure, and returns their number. Whenever there are 2
 * * top entries, the lesser half is dropped and the threshold rises. */
static size_t find_top(const struct sites *sites, enum measure measure, size_t top,
                       struct entry *entries)
{
    uint64_t threshold = 0;
    size_t count = 0;

    for (size_t i = 0; i < sites->count; i++) {
        if (weight(&sites->items[i], measure) > threshold)
            entries[count++] = (struct entry){weight(&sites->items[i], measure), i};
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
    for (enum measure measure = 0; entries && top && measure < STORED_MEASURES; measure++)
        if (measure < RANKED_MEASURES || measure >= MEASURES)
            for (size_t count = find_top(sites, measure, top, entries); count--;)
                kept[entries[count].index] = true;
    free(entries);
    return entries != NULL;
}
