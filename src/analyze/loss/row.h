/* The row: a heap's live payloads in the order of their addresses.
 *
 * A payload is known by its slot, and so is the gap below it. The slot `top` stands for the heap's
 * end. Every call takes logarithmic time. */
#ifndef ANALYZE_LOSS_ROW_H
#define ANALYZE_LOSS_ROW_H

#include "base/tree.h"

#define NO_SLOT UINT32_MAX

struct row_payload {
    uint64_t address, size; /* the size is 0 in a slot that is not in the row */
    uint64_t offer;         /* of the gap below; see row_offer */
    uint32_t below;         /* NO_SLOT for the lowest */
};

struct row {
    struct row_payload *payloads; /* by slot */
    uint32_t top;
    struct ak_tree tree;
};

/* These two are false if memory ran out. Release the row even then. */
bool row_start(struct row *row, uint32_t slots);
bool row_insert(struct row *row, uint32_t slot, uint64_t address, uint64_t size, uint32_t *above);

/* Returns the slot that was above it. */
uint32_t row_remove(struct row *row, uint32_t slot);

uint32_t row_above(const struct row *row, uint64_t address);

/* Sets what row_find takes the gap below `slot` to hold; 0 at first. False if memory ran out. */
bool row_offer(struct row *row, uint32_t slot, uint64_t bytes);

/* The lowest gap that offers `bytes`, or NO_SLOT. */
uint32_t row_find(const struct row *row, uint64_t bytes);

void row_release(struct row *row);

#endif
