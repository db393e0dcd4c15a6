/* A test case: a trace in memory, in a form that is easy to edit. */
#ifndef REPLAY_SHRINK_TESTCASE_H
#define REPLAY_SHRINK_TESTCASE_H

#include "engine/feed.h"

enum { TESTCASE_MAX_OPS = 100000000, STEP_REMOVED = 0 };

struct step {
    uint64_t size;
    uint32_t block;
    uint8_t kind;       /* an enum ak_op_kind, or STEP_REMOVED */
    uint8_t align_bits; /* 1 + the logarithm of the alignment asked for; 0 if none was */
    bool is_zeroed;
};

/* In a normalized test case, blocks are numbered from 0 in order of allocation, and every other
 * step is on a live block. A zeroed test case is empty. */
struct testcase {
    struct step *steps;
    uint32_t *numbers; /* scratch space, by block */
    size_t count;
};

/* Room for `capacity` steps, and as many blocks. Release it even after a failure. */
bool testcase_init(struct testcase *testcase, size_t capacity, struct ak_error *error);
void testcase_release(struct testcase *testcase);

/* `to` must have room for the steps of `from`. */
void testcase_copy(struct testcase *to, const struct testcase *from);

/* Fills an empty test case, which must have the room, from the first `ops` ops. It is then
 * normalized. */
bool testcase_load(struct testcase *testcase, const struct ak_input *input, uint64_t ops,
                   struct ak_error *error);

/* Drops the removed steps and those that they leave without a block, and numbers blocks anew. */
void testcase_normalize(struct testcase *testcase);

/* Whether a step is a calloc or is aligned, which only a context file can say. */
bool testcase_needs_context(const struct testcase *testcase);

/* Gives a normalized test case's ops with the ids and lines that they will have in a file. */
void testcase_stream(const struct testcase *testcase, ak_batch_consumer *consume, void *state);

/* The same, as a source for a pass. */
struct ak_feed_source testcase_ops(const struct testcase *testcase);

#endif
