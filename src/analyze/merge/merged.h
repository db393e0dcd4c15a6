/* What --merge finds for all its processes together, and its two reports. */
#ifndef ANALYZE_MERGE_MERGED_H
#define ANALYZE_MERGE_MERGED_H

#include "analyze/merge/group.h"
#include "analyze/merge/tally.h"
#include "analyze/process/account.h"

#define NO_CLOCK "a trace with no times counts at its own peak, so the common peak may be too high"

/* The moments at which the processes' pages are counted. */
enum roll { ROLL_PEAK, ROLL_END, ROLL_AT, ROLLS };

/* One process. The last three are at the focus. */
struct merged_process {
    json_t *facts; /* what its own report has of it */
    bool is_running;
    uint64_t rss_bytes;
    uint64_t shared_bytes; /* of those, what is counted for an older process */
};

struct merged {
    struct group group;
    struct merged_process *processes; /* by member */
    struct tally sites, charges, growing, replacing;
    uint64_t allocs, reallocs, frees, suppressed_blocks, suppressed_bytes;
    struct instant live_peak, marks[MARKS]; /* `op` is the sum of the processes' ops until then */
    bool is_incomplete;                     /* some recording is */

    /* Why the pages cannot be counted, and in which process; NULL if they can. */
    const char *absence, *absent_path;
    struct moment rolls[ROLLS];
    uint64_t shared_bytes[ROLLS]; /* what a sum of the processes' RSS would count again */
    uint64_t doubt_bytes[ROLLS];  /* how far the snapshots are from the samples of RSS, in sum */
    enum roll focus;              /* the moment of `charges` and `growing` */
};

/* `top` is the value of --top, or 0 for the default. NULL if memory ran out. */
json_t *merged_json(struct merged *merged, size_t top);

/* False if memory ran out. */
bool merged_print(struct merged *merged, size_t top);

/* The sum of all sites. */
struct site merged_total(const struct merged *merged);

void merged_release(struct merged *merged);

#endif
