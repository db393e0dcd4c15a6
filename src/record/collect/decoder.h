/* Turns the events of one process image into ops: addresses become ids, and changes to a thread's
 * stack become nodes. The program can overwrite its ring, so no event is trusted with an index. */
#ifndef RECORD_COLLECT_DECODER_H
#define RECORD_COLLECT_DECODER_H

#include "record/collect/stacks.h"
#include "record/protocol/ring.h"

struct totals {
    uint64_t allocs, reallocs, frees;
    uint64_t bytes;   /* asked for by allocs and reallocs */
    uint64_t threads; /* that have an op */
    uint64_t dropped; /* calls for which the recorder had no memory */
};

/* To make a decoder, zero it and set `output`, `is_forked` and `stacks.output`. */
struct decoder {
    struct output *output;
    bool is_forked;

    struct totals totals;
    struct ak_end_info end;
    bool awaits_measuring;   /* the image is about to end, and waits for its memory to be read */
    struct ak_table blocks;  /* a live block's id plus 1, by address */
    struct ak_array threads; /* by slot */
    size_t thread_slots;
    struct stacks stacks;
};

/* Takes at most BATCH_EVENTS, and writes their ops. */
void decoder_feed(struct decoder *decoder, const struct event *events, size_t count,
                  uint32_t time_ms);

/* Frees the tables. The totals and the facts stay. */
void decoder_release(struct decoder *decoder);

#endif
