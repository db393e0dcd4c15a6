/* Learns how much heap a solution spends on a request, from how closely it ever packs payloads.
 *
 *     | header | payload | padding, footer | header | payload |
 *              |<------------- span ------------->|
 *                        |<------ overhead ------>|
 *
 * The distance to the next live payload is never less than a block's span, so the least one seen is
 * the best guess at it. */
#ifndef ANALYZE_LOSS_SPACING_H
#define ANALYZE_LOSS_SPACING_H

#include "analyze/loss/row.h"
#include "base/table.h"
#include "pass/pass.h"

/* What a footer, a minimum block or a splinter commonly adds at most. */
enum { SPAN_SLACK = 32 };

struct span_guess {
    uint64_t likely; /* for counting the bytes between payloads */
    uint64_t safe;   /* no less; for telling whether a hole is large enough */
};

/* What a run did, in a form that does not depend on where its heap began. */
struct fingerprint {
    uint64_t first_address, digest;
};

struct spacing {
    struct fingerprint fingerprint;
    uint64_t lowest;   /* payload's address */
    uint64_t overhead; /* the smallest */
    bool is_guess;     /* too few payloads adjoined to show the overhead */
    bool has_empty_blocks, has_shrunk;

    struct row row;
    uint64_t pairs, pairs_at_least; /* neighbours seen; those of them just `overhead` apart */
    uint64_t least_span;
    uint64_t strides;          /* the differences between addresses, or-ed together */
    int64_t least_to_break;    /* heap size less a payload's end address */
    struct size_record *sizes; /* the first so many distinct ones */
    struct ak_table positions; /* a size's place in `sizes`, from 1 */
};

/* These two are false if memory ran out. Release the spacing even then. */
bool spacing_start(struct spacing *spacing, uint32_t slots);
bool spacing_note(struct spacing *spacing, const struct ak_batch *batch,
                  const struct ak_placement *placements);

/* After the last op, and before spacing_span. */
void spacing_finish(struct spacing *spacing, uint64_t heap_start);

struct span_guess spacing_span(const struct spacing *spacing, uint64_t size);

void spacing_release(struct spacing *spacing);

void fingerprint_add(struct fingerprint *fingerprint, const struct ak_op *op,
                     const struct ak_placement *placement);

#endif
