/* Dividing the resident bytes of one moment into their parts. */
#ifndef AK_ACCOUNT_PARTS_H
#define AK_ACCOUNT_PARTS_H

#include "account/state.h"

/* allocstat(1) defines the parts. */
enum part {
    PART_LIVE,
    PART_PINNED,
    PART_RETAINED,
    PART_MAPPED,
    PART_STACKS,
    PART_MODULES,
    PART_INHERITED,
    PART_OTHER,
    PARTS
};

/* Follows state_look. Fills in the records of the resident pages, and adds each part's bytes to
 * `parts`. */
void parts_divide(struct process_state *state, uint64_t parts[PARTS]);

#endif
