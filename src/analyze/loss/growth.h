/* Follows a solution's holes through a run, and finds the growth that they could have served.
 *
 * A hole is what lies between one live block's span and the next payload. When the heap grows for a
 * request that fits a hole, as many bytes of such holes are marked, and count as avoidable. A byte
 * is marked only once while it stays free. Growth that the solution goes on to fill was no loss, so
 *
 *     avoidable <= the growth at such requests, and <= the heap's free bytes */
#ifndef ANALYZE_LOSS_GROWTH_H
#define ANALYZE_LOSS_GROWTH_H

#include "analyze/loss/spacing.h"

/* What the solution would have had to do to use a hole. */
enum remedy { BY_SEARCH, BY_MERGE, BY_SPLIT, BY_RESIZE, REMEDIES };

/* A request for which the heap grew, though it fitted a hole. */
struct avoidable_growth {
    uint64_t op, line; /* 0 if there is none */
    uint64_t request, grown;
    uint64_t hole_offset, hole_bytes; /* the offset is where in the heap its payload would start */
};

/* What a run showed. */
struct growth_figures {
    uint64_t most_span_bytes, blocks_then; /* of the live blocks at one time */
    uint64_t overhang;                     /* by which the last span passes the break: its header */
    uint64_t highest_end;                  /* of any span, from the heap's start */
    uint64_t avoidable;                    /* bytes */
    uint64_t avoidable_count;
    struct avoidable_growth first;
    uint64_t by_remedy[REMEDIES]; /* bytes that were ever marked */
    uint64_t grown,
        grown_by_moves; /* after the first payload; the second, by reallocs that moved */
    bool has_reused;    /* a block was put below the highest end so far */
};

struct growth {
    struct growth_figures figures;
    struct fingerprint fingerprint;

    const struct spacing *spacing;
    uint64_t heap_start; /* in the spacing's run, as are all addresses here */
    struct row row;
    struct stretch *stretches; /* by slot */
    uint64_t ops, heap_bytes, span_bytes, blocks;
    bool has_split; /* it has used what one block left of a hole for another */
    /* How far a span has ended past the break: the most, and the least just after growth. */
    int64_t most_overhang, least_overhang;
};

/* These two are false if memory ran out. Release the growth even then. */
bool growth_start(struct growth *growth, const struct spacing *spacing, uint64_t heap_start);
bool growth_note(struct growth *growth, const struct ak_batch *batch,
                 const struct ak_placement *placements);

void growth_release(struct growth *growth);

#endif
