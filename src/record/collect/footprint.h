/* Tells a process image's resident memory from the recorder's share in it.
 *
 * The share is what is resident in the ranges that the ring lists (liballocrec.so, the libraries
 * that it loaded, the ring, the control segment, and the state of the process and its threads), and
 * in the program's unwind tables, which are resident because the recorder has read them. */
#ifndef RECORD_COLLECT_FOOTPRINT_H
#define RECORD_COLLECT_FOOTPRINT_H

#include "record/collect/shares.h"
#include "record/protocol/ring.h"

#include <sys/types.h>

/* To start, zero the struct and set the first five members. */
struct footprint {
    pid_t process, thread; /* numbers in /proc; the thread was running lately */
    struct ring *ring;
    int ring_id;
    bool has_stacks;

    struct ranges unwind_tables; /* as of the latest snapshot */
    uint64_t share;              /* when it was last counted */
    uint64_t share_tickets;      /* how many had been drawn then */
    enum forking forking;
    bool is_hidden; /* /proc refused the latest look at the pages */
};

/* The program's part of the process. */
struct pages {
    struct ranges regions, resident;
    struct shares shares;
};

/* With the recorder's share; 0 once the process has ended. After an exec it is the next image's. */
uint64_t footprint_rss(struct footprint *footprint);

/* Whether the image is still there, and so all that was read before this call was its own. */
bool footprint_is_current(struct footprint *footprint);

/* Counts the share too. On failure there is nothing to release. */
bool footprint_snapshot(struct footprint *footprint, struct pages *pages);
void pages_release(struct pages *pages);

/* Much cheaper than a snapshot of a large process, but blind to modules loaded since the last. */
void footprint_count_share(struct footprint *footprint);

/* The latest count, and what the ring has grown by since. */
uint64_t footprint_share(const struct footprint *footprint, uint64_t tickets);

void footprint_release(struct footprint *footprint);

#endif
