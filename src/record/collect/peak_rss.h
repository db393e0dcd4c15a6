/* The peak resident memory of a process image, and the recorder's part in it.
 *
 * The kernel keeps the peak but not its time, and the recorder's part grows. So the peak is sampled
 * as the image runs, and the recorder's part is measured when the rest has reached a new height:
 *
 *     peak without the recorder = highest (peak - its ranges) - unwind tables at that time
 */
#ifndef RECORD_COLLECT_PEAK_RSS_H
#define RECORD_COLLECT_PEAK_RSS_H

#include "record/collect/resident.h"

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

/* To start, zero the struct and set `proc_id`, `ring`, `ring_id` and `has_stacks`. Sizes are in
 * bytes. */
struct peak_rss {
    pid_t proc_id;
    const struct ring *ring;
    int ring_id;
    bool has_stacks;

    uint64_t peak;           /* 0 if it could never be read */
    uint64_t peak_anonymous; /* the most that was seen, less the ranges; may miss a short peak */
    uint64_t peak_less_ranges;
    struct own_ranges own;
    struct resident ranges;  /* what was in them */
    uint64_t ranges_tickets; /* when they were last counted */
    bool is_page_map_hidden; /* at the latest peak, so that only the ring's growth was counted */
    uint64_t tables;
    bool are_tables_stale;
    uint64_t sampled_ns, tickets;          /* at the last sample */
    uint64_t next_sample_ns, next_scan_ns; /* the earliest that are cheap enough */
};

/* `tickets` is how many the image has drawn. peak_rss_measure is for a process that is waiting;
 * peak_rss_poll is for one that runs, and samples only as often as is cheap. */
void peak_rss_measure(struct peak_rss *rss, uint64_t tickets);
void peak_rss_poll(struct peak_rss *rss, uint64_t tickets, uint64_t now_ns);

/* Takes a peak that is known from elsewhere, such as wait4. */
void peak_rss_raise(struct peak_rss *rss, uint64_t tickets, uint64_t peak);

/* By how much the peak would have been lower unrecorded. */
uint64_t peak_rss_of_recorder(const struct peak_rss *rss);

#endif
