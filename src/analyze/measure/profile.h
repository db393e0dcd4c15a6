/* The profile: the sites, sizes, lifetimes and threads of a trace, under any allocator. */
#ifndef ANALYZE_MEASURE_PROFILE_H
#define ANALYZE_MEASURE_PROFILE_H

#include "account/inherited.h"
#include "analyze/measure/histogram.h"
#include "analyze/measure/levels.h"
#include "analyze/measure/turnover.h"
#include "analyze/measure/when.h"
#include "analyze/sites/site.h"
#include "base/table.h"
#include "cli/paths.h"
#include "engine/input.h"

struct thread_figures {
    uint64_t allocs, bytes, frees;
    uint64_t cross_thread_frees; /* of blocks that another thread allocated */
    uint64_t last_alloc;         /* the number of its latest `a` or `r` */
};

struct profile {
    const struct ak_input *input;
    const struct ak_recording_info *info;
    const struct ak_stacks *stacks; /* NULL if the trace has none */

    struct inherited inherited;
    struct turnover turnover;

    /* If set, it gets each batch too while the profile is taken. */
    ak_batch_consumer *follow;
    void *follower;

    enum { PROFILE_OPEN, PROFILE_TAKEN, PROFILE_FAILED } state;
    struct ak_error failure;

    uint64_t temporary, cross_thread_frees;
    struct histogram sizes;
    struct histogram lifetimes;     /* in ops, of the blocks that were made and freed */
    struct thread_figures *threads; /* by number, from 0 to the facts' count */
    struct ak_array sites;          /* of struct site, in the order of their first calls */
    size_t site_count;
    uint16_t *traits;              /* of the frames; set by profile_find_wrappers */
    uint32_t *index_by_stack;      /* a site's index plus 1 */
    struct ak_table index_by_size; /* the same, in a trace with no stacks */

    struct levels levels;
    struct sites growing, replacing; /* set by profile_find_growing */
    bool has_at, has_range;
    struct instant marks[MARKS]; /* those that were asked for */

    /* Blocks that were never freed. --suppress moves them from leaked to suppressed. */
    uint64_t leaked_blocks, leaked_bytes, suppressed_blocks, suppressed_bytes;
};

/* Loads what the context file knows. Release the profile even if this fails. */
bool profile_open(struct profile *profile, const struct ak_input *input, struct ak_error *error);

/* As ak_input_stream. The first call also builds the profile, and so reads to the end even if
 * `consume` returns false. Other threads may read `input`, `info` and `stacks` meanwhile. */
bool profile_stream(struct profile *profile, ak_batch_consumer *consume, void *state,
                    struct ak_error *error);

/* The profile's own sites, which must keep their order. */
struct sites profile_sites(const struct profile *profile);

/* Finds what naming the sites needs, if that has not been done. Call it after the profile is taken.
 * `skips` holds the patterns of --skip. */
bool profile_find_wrappers(struct profile *profile, const struct cli_list *skips,
                           struct ak_error *error);

/* Follows profile_find_wrappers. `rss_rise` is as in struct turnover. */
bool profile_find_growing(struct profile *profile, uint64_t rss_rise, struct ak_error *error);

/* Sets one measure of each site to its live bytes after an op at which the levels stopped, and
 * returns their sum. */
uint64_t profile_charge_live(struct profile *profile, uint64_t op, enum measure measure);

static inline enum measure mark_measure(enum mark mark)
{
    return mark == MARK_AT ? LIVE_BYTES : mark == MARK_FROM ? FROM_BYTES : TO_BYTES;
}

/* The index in `sites` for a call's stack or size; SIZE_MAX if no such call has been seen. */
size_t profile_site_index(const struct profile *profile, uint32_t stack, uint64_t size);

/* Whether every op has its thread, as a total of cross-thread frees needs. */
bool profile_knows_threads(const struct profile *profile);

void profile_release(struct profile *profile);

#endif
