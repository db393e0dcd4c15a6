/* A recorded process's RSS at a bounded number of ops, with what its malloc held at some of them.
 */
#ifndef AK_PREDICT_HISTORY_H
#define AK_PREDICT_HISTORY_H

#include "pass/pass.h"

/* The time from one op to the next. */
struct history_point {
    uint64_t op;
    uint32_t time_ms;
    uint64_t rss;        /* the highest that was seen in that time, or else the last before it */
    uint64_t mapped_rss; /* the highest after the program made a mapping in that time; or 0 */

    /* The most that any snapshot of that time had: */
    bool has_snapshot;
    uint64_t held, outside; /* in the allocator's pages, and all else */

    bool has_remapped; /* the program mapped, unmapped, or ended a thread since the point before */
};

struct history {
    struct history_point points[AK_MAX_MARKS]; /* by rising op; the last is the trace's last */
    size_t count;                              /* 0 if the recording has no snapshot */
    size_t at_peak, at_most_held;              /* the indexes of two points with snapshots */

    struct history_point end; /* of the last snapshot */
    uint64_t most_unexplained, most_inherited;
    uint64_t cross_thread_frees;
};

/* Does ak_prepare_passes too, in the same reading. */
bool history_load(struct history *history, struct ak_input *input, struct ak_error *error);

#endif
