/* A trace in memory, in a form that is easy to edit. */
#ifndef REPLAY_SHRINK_TESTCASE_H
#define REPLAY_SHRINK_TESTCASE_H

#include "engine/input.h"

enum { DRAFT_MAX_OPS = 100000000, STEP_REMOVED = 0 };

struct step {
    uint64_t size;
    uint32_t block;
    uint8_t kind;       /* an enum ak_op_kind, or STEP_REMOVED */
    uint8_t align_bits; /* 1 + the logarithm of the alignment asked for; 0 if none was */
    bool is_zeroed;
};

/* In a tidy draft, blocks are numbered from 0 in order of allocation, and every other step is on a
 * live block. All zeros is an empty one. */
struct draft {
    struct step *steps;
    uint32_t *numbers; /* scratch space, by block */
    size_t count;
};

/* Room for `capacity` steps, and as many blocks. Release it even after a failure. */
bool draft_init(struct draft *draft, size_t capacity, struct ak_error *error);
void draft_release(struct draft *draft);

/* `to` has the room. */
void draft_copy(struct draft *to, const struct draft *from);

/* Fills an empty draft, which has the room, from the first `ops` ops. It is then tidy. */
bool draft_load(struct draft *draft, const struct ak_input *input, uint64_t ops,
                struct ak_error *error);

/* Drops the removed steps and those that they leave without a block, and numbers blocks anew. */
void draft_tidy(struct draft *draft);

/* Whether a step is a calloc or is aligned, which only a context file can say. */
bool draft_needs_context(const struct draft *draft);

/* Gives a tidy draft's ops with the ids and lines that they will have in a file. */
void draft_stream(const struct draft *draft, ak_batch_consumer *consume, void *state);

#endif
