/* What would be freed if the blocks that pin most had pages of their own.
 *
 * That needs the sites' names, which are known only after the last op. So the blocks of the moment
 * in question are kept until then. */
#ifndef ANALYZE_PROCESS_RELIEF_H
#define ANALYZE_PROCESS_RELIEF_H

#include "analyze/process/account.h"

/* A zeroed struct has nothing. */
struct kept_blocks {
    struct ak_array blocks;
    size_t count;
    struct residency resident;
};

/* Follows parts_divide. Copies the live blocks, and takes the state's `resident`. False if memory
 * ran out. */
bool relief_keep(struct kept_blocks *kept, struct process_state *state);

/* Sets the account's reliefs, for its focus, whose blocks were kept. False if memory ran out. */
bool relief_find(struct account *account, const struct kept_blocks *kept);

void kept_blocks_release(struct kept_blocks *kept);

#endif
