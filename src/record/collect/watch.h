/* Decides when to look at a process image's memory, and keeps its peak.
 *
 * The kernel keeps the peak but not its time, and the recorder's share grows. So the peak is read
 * as the image runs, and the share is counted when it has risen:
 *
 *     peak without the recorder = highest (peak - share at that time)
 */
#ifndef RECORD_COLLECT_WATCH_H
#define RECORD_COLLECT_WATCH_H

#include "record/collect/touched.h"

/* To start, zero the struct, prepare `footprint` and set `touched` and `started_ns`. Sizes are in
 * bytes. */
struct watch {
    struct footprint footprint;
    struct touched *touched;
    uint64_t started_ns;
    uint64_t forgotten_ns;  /* how much of its age does not count */
    bool has_stale_highs;   /* they are from that part */
    struct moments moments; /* what was seen, until the decoder reaches its ticket */

    uint64_t peak;           /* the kernel's; 0 if it could never be read */
    uint64_t own_peak;       /* without the recorder */
    uint64_t peak_anonymous; /* the most that was seen; may miss a short peak */
    bool was_peak_hidden;    /* so that only the ring's growth was taken off it */
    bool was_hidden;         /* some snapshot was refused */
    uint64_t peak_tickets;   /* how many had been drawn when it was last read */
    uint64_t peak_ns, next_peak_ns;

    uint64_t rss;         /* at the latest look, without the recorder, as are the next three */
    uint64_t sampled_rss; /* in the latest sample */
    uint64_t highest_sample, highest_snapshot;
    uint64_t moved_ns, sampled_ns, next_sample_ns;

    struct {
        uint64_t rss, tickets, ns;
        uint64_t cost_ns, put_off_ns; /* of taking it, and of the waits since that led to none */
        uint32_t reasons;
    } snapshot;         /* the latest */
    uint64_t repaid_ns; /* when the looks so far will be within their share of the time */

    uint64_t needless_waits; /* less those that the time since has paid for */
    uint64_t waits_paid_ns;
};

/* For a process that waits to be accepted. */
void watch_start(struct watch *watch, bool is_forked);

/* For one that runs. It looks only as often as is cheap, given that `sharers` images are busy. */
void watch_poll(struct watch *watch, uint64_t now_ns, unsigned sharers);

/* For one that waits to free the blocks that `touched` knows of, or to make a call after which its
 * RSS may be lower by `bytes`. */
void watch_before_fall(struct watch *watch, uint64_t bytes);

/* For one that waits to exit or exec. */
void watch_end(struct watch *watch, bool wants_snapshot);

/* Looks from now on as if the image had just started, for a file that lacks the looks so far. */
void watch_forget_past(struct watch *watch, uint64_t now_ns);

/* Takes a peak that is known from elsewhere, such as wait4. */
void watch_raise_peak(struct watch *watch, uint64_t tickets, uint64_t peak);

void watch_release(struct watch *watch);

#endif
