/* Allocation sites, and the measures that are charged to each.
 *
 * A site is a call stack, or in a trace that has none, a request size. A block belongs to the call
 * that last gave it its size, so a realloc takes it over. */
#ifndef ANALYZE_SITES_SITE_H
#define ANALYZE_SITES_SITE_H

#include "context/reader.h"

/* --top ranks sites by each of the first RANKED_MEASURES. */
enum measure {
    PINNED_BYTES,
    PEAK_BYTES,
    LEAKED_BYTES,
    ALLOCS, /* `a` and `r` ops */
    BYTES,
    TEMPORARY,
    RANKED_MEASURES,
    REALLOCS = RANKED_MEASURES,
    PINNED_BLOCKS,
    PEAK_BLOCKS,
    LEAKED_BLOCKS,
    MEASURES,              /* that every report has */
    LIVE_BYTES = MEASURES, /* at --at */
    FROM_BYTES,            /* live at --from */
    TO_BYTES,              /* live at --to */
    STORED_MEASURES,
    GROWTH_BYTES = STORED_MEASURES, /* see site_growth */
    ALL_MEASURES
};

/* The measures' keys in a report; NULL for those that have none. */
extern const char *const measure_names[ALL_MEASURES];

/* The key of the site that sums all further sizes, once a trace has too many distinct ones. */
#define OTHER_SIZES UINT64_MAX

struct site {
    uint64_t key; /* a node of the stacks, which is 0 for calls with no stack; or a size */
    uint64_t measures[STORED_MEASURES];
};

struct sites {
    const struct ak_stacks *stacks; /* NULL if the keys are sizes */
    const uint16_t *traits;         /* from traits_find, if there are stacks */
    struct site *items;
    size_t count;
    char *const *names;     /* if not NULL, there are no stacks, and the keys index this */
    bool has_at, has_range; /* whether LIVE_BYTES and GROWTH_BYTES were asked for */
};

/* `to` less `from`, as far as that fits. */
int64_t bytes_growth(uint64_t from, uint64_t to);

static inline int64_t site_growth(const struct site *site)
{
    return bytes_growth(site->measures[FROM_BYTES], site->measures[TO_BYTES]);
}

/* Whether a report of these sites has the measure. */
bool sites_have(const struct sites *sites, enum measure measure);

/* The measure that the flags ask for, or else `usual`. */
enum measure sites_asked_measure(const struct sites *sites, enum measure usual);

void site_add(struct site *sum, const struct site *site);

/* Sorts by falling `measure`, then by the other measures in their order, then by key. */
void sites_sort(struct sites *sites, enum measure measure);

/* Sets kept[i] for the `top` sites by each ranked measure and by each that was asked for, growth
 * both ways, leaving out sites where it is 0. False
 * if memory ran out. */
bool sites_mark_top(const struct sites *sites, size_t top, bool *kept);

#endif
