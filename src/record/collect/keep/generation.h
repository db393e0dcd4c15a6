/* A pair of files that holds a recording from some moment on, and is valid by itself.
 *
 * It opens with what was live at that moment, and numbers its ops, ids, threads, stacks and
 * times as if nothing had come before:
 *
 *     op in the file = kept_blocks + (op in the recording - dropped_ops)
 */
#ifndef RECORD_COLLECT_KEEP_GENERATION_H
#define RECORD_COLLECT_KEEP_GENERATION_H

#include "record/collect/keep/lasting.h"
#include "record/collect/keep/live.h"

/* All that the generations of a recording are written from. */
struct present {
    uint64_t ops;     /* so far */
    uint64_t time_ms; /* since the recording began */
    struct catalog catalog;
    struct live live;
    struct lasting lasting;
};

/* To make the first, zero it and set `file.pair`. */
struct generation {
    struct catalog_file file;
    uint64_t dropped_ops, kept_blocks;
    uint64_t from_ms; /* when it began */
    uint64_t ids, ops, moments;
    uint64_t highest_rss; /* of its snapshots */
};

/* Sets up a generation that begins now, and returns the start info for its context file. */
struct ak_start_info generation_plan(struct generation *generation, const struct present *present,
                                     const struct ak_start_info *info);

/* Writes the opening, once `file` is set. False if memory ran out. */
bool generation_open(struct generation *generation, const struct generation *previous,
                     struct present *present);

/* Takes the decoder's ops, which `present` has taken. */
void generation_write(struct generation *generation, struct present *present,
                      const struct ak_op *ops, const struct ak_op_context *contexts, size_t count);

void generation_add_moment(struct generation *generation, struct present *present,
                           const struct moment *moment);

/* Of all kinds: a measure of its size that does not depend on how they are written. */
static inline uint64_t generation_records(const struct generation *generation)
{
    return generation->ops + generation->moments + generation->file.records;
}

#endif
