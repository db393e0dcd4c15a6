/* The timeline: the ledger over a run, in a bounded number of points that drop no peak.
 *
 * The ops are cut into equal spans, the last op being a span of its own, and each span gives one
 * point. The ops before `first_op` give none: the program never had only some of its kept blocks.
 */
#ifndef ANALYZE_MEASURE_TIMELINE_H
#define ANALYZE_MEASURE_TIMELINE_H

#include "analyze/measure/tracker.h"

enum { TIMELINE_SPANS = 256 };

struct point {
    uint64_t op; /* the first in the span with the most live bytes */
    uint32_t time_ms;
    struct ledger ledger;           /* after that op */
    uint64_t most_heap, most_pages; /* at any moment in the span */
};

struct timeline {
    struct point points[TIMELINE_SPANS + 1];
    size_t count;
    uint64_t first_op, ops, span, span_end;
};

static inline void timeline_start(struct timeline *timeline, uint64_t kept_blocks, uint64_t ops)
{
    uint64_t before = kept_blocks - !!kept_blocks;

    *timeline = (struct timeline){.first_op = before + 1,
                                  .ops = ops,
                                  .span = (ops - before + TIMELINE_SPANS - 1) / TIMELINE_SPANS,
                                  .span_end = before};
}

/* Call after each op from `first_op` on. `heap` is the heap's largest size during the op. */
static AK_ALWAYS_INLINE void timeline_note(struct timeline *timeline, const struct ak_step *step,
                                           const struct tracker *tracker, uint64_t heap)
{
    bool is_new = step->number > timeline->span_end;
    struct point *point;

    if (ak_unlikely(is_new)) {
        timeline->count++;
        timeline->span_end = ak_min(timeline->span_end + timeline->span, timeline->ops - 1);
    }
    point = &timeline->points[timeline->count - 1];
    if (is_new || tracker->payload > point->ledger.payload) {
        point->op = step->number;
        point->time_ms = step->context ? step->context->time_ms : 0;
        point->ledger = tracker_ledger(tracker);
    }
    if (ak_unlikely(heap > point->most_heap))
        point->most_heap = heap;
    point->most_pages = ak_max(point->most_pages, tracker_page_bytes(tracker));
}

#endif
