/* --keep: holds the files of one process image to a size, by replacing them with younger ones.
 *
 * Two generations take each op. The older has the trace's name, and the newer waits beside it.
 * When together they fill the size, the newer takes the name, and another begins. With an opening
 * of B bytes, and H bytes written from one change-over to the next:
 *
 *     size = (B + 2 H) + (B + H)
 */
#ifndef RECORD_COLLECT_KEEP_KEEPER_H
#define RECORD_COLLECT_KEEP_KEEPER_H

#include "record/collect/keep/disposal.h"
#include "record/collect/keep/generation.h"

struct keeper {
    uint64_t size;
    const struct ak_start_info *info;
    struct present present;
    struct generation older, newer;    /* the newer has no pair until it begins */
    struct pair waiting;               /* the newer's */
    uint64_t older_bytes, newer_bytes; /* at the last flush */
    uint64_t flushed_records;          /* the older's, then */
    uint64_t opening_bytes;            /* of the latest opening */
    uint64_t opening_extras;           /* its records other than blocks */
    uint64_t older_records;            /* from the catalog, when the newer began */
    struct disposal disposal;
    uint64_t taken_over_bytes; /* the older's, when it took over */
    uint64_t warned_bytes;
};

/* What keeper_tend did. */
enum {
    KEEPER_CHANGED_OVER = 1, /* so the catalog is due for a sweep */
    KEEPER_BEGAN = 2,        /* a generation, which has no sample or snapshot yet */
};

/* `pair` is open and empty. It stays the caller's, and is always the pair with the trace's name.
 * If any file fails, the trace stops short. NULL if it does so at once. */
struct keeper *keeper_open(struct pair *pair, uint64_t size, const struct ak_start_info *info,
                           struct symbolizer *symbolizer);

/* Sets the time of the ops that follow, and changes over or begins a generation if one is due. It
 * is for when all ops that have been decoded have been written. */
unsigned keeper_tend(struct keeper *keeper, uint64_t time_ms);

/* As the calls of pair.h, with the decoder's ids and the catalog's numbers. */
void keeper_write(struct keeper *keeper, const struct ak_op *ops,
                  const struct ak_op_context *contexts, size_t count);
void keeper_add_moment(struct keeper *keeper, const struct moment *moment);
void keeper_flush(struct keeper *keeper);

/* Removes the files that wait, and frees the keeper. */
void keeper_close(struct keeper *keeper);

#endif
