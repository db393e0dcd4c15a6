/* Dividing the resident bytes of one moment into their parts. */
#ifndef ANALYZE_PROCESS_PARTS_H
#define ANALYZE_PROCESS_PARTS_H

#include "analyze/process/account.h"
#include "analyze/process/blocks.h"
#include "analyze/process/mappings.h"
#include "analyze/process/residency.h"

/* All that is known of the process at one moment. */
struct process_state {
    struct blocks blocks;
    struct mappings mappings;
    const struct ak_snapshot *snapshot;
    struct residency resident;        /* of that snapshot */
    const struct ak_range *inherited; /* as in the profile */
    size_t inherited_count;
};

/* Fills in the records of `resident`, which are zeroed, and sets the moment's bytes. */
void parts_divide(struct process_state *state, struct moment *moment);

#endif
