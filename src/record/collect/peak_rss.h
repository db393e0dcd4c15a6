/* The peak resident memory of a process image, and the recorder's part in it.
 *
 * The kernel keeps the peak but not its time, and the recorder's part grows. So the peak is looked
 * at as the image runs, and the recorder's part is measured when the rest has reached a new height:
 *
 *     peak without the recorder = highest (peak - ring) - libraries and tables at that time */
#ifndef RECORD_COLLECT_PEAK_RSS_H
#define RECORD_COLLECT_PEAK_RSS_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

/* All zeros but for the first three is a new one. Sizes are in bytes. */
struct footprint {
    pid_t pid;
    int ring_id;
    bool has_stacks;

    uint64_t memo_bytes; /* as the ring last gave them; they count as part of it */
    uint64_t peak;
    uint64_t peak_anonymous; /* the most that was seen, which may miss a short peak */
    uint64_t peak_less_ring;
    uint64_t libraries;
    bool are_libraries_stale;
    uint64_t looked_ns, tickets; /* at the last look */
    uint64_t next_survey_ns;
};

/* These take the number of tickets that the image has drawn. The first is for a process that is
 * waiting; the second for one that runs, and looks only as often as is cheap. */
void footprint_measure(struct footprint *footprint, uint64_t tickets);
void footprint_follow(struct footprint *footprint, uint64_t tickets, uint64_t now_ns);

/* Takes a peak that was learned in another way. */
void footprint_raise(struct footprint *footprint, uint64_t tickets, uint64_t peak);

/* By how much the peak would have been lower unrecorded. */
uint64_t footprint_of_recorder(const struct footprint *footprint);

#endif
