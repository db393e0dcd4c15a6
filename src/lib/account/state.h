/* A recorded process as it was at one moment after another: its live blocks, its mappings, and the
 * pages of a snapshot. */
#ifndef AK_ACCOUNT_STATE_H
#define AK_ACCOUNT_STATE_H

#include "account/blocks.h"
#include "account/inherited.h"
#include "account/mappings.h"
#include "account/residency.h"
#include "engine/input.h"

struct process_state {
    uint64_t op; /* how many have been taken */
    struct blocks blocks;
    const struct inherited *inherited;

    /* Set by state_look: */
    struct mappings mappings;
    const struct ak_snapshot *snapshot;
    struct residency resident;

    struct ak_process_stream *events, *snapshots;
    const struct ak_event *next_event;
    uint64_t events_taken, snapshots_read;
};

/* For a zeroed state. Release it even if this fails. `inherited` must last until then. */
bool state_open(struct process_state *state, const struct ak_input *input,
                const struct inherited *inherited, struct ak_error *error);

/* Takes the batch's ops from `*at` on, until op number `last` or the batch's end, and moves `*at`
 * past them. */
bool state_advance(struct process_state *state, const struct ak_batch *batch, size_t *at,
                   uint64_t last, struct ak_error *error);

/* Loads the pages of the snapshot with this index, which is no lower than the last, and the
 * mappings and the counts of the blocks as they are now. */
bool state_look(struct process_state *state, uint64_t snapshot, struct ak_error *error);

/* Leaves it zeroed. */
void state_release(struct process_state *state);

#endif
