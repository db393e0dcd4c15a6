/* Turns the events of one process image into ops: addresses become ids, and changes to a thread's
 * stack become nodes. The program can overwrite its ring, so no event is trusted with an index. */
#ifndef RECORD_COLLECT_DECODER_H
#define RECORD_COLLECT_DECODER_H

#include "record/collect/process_events.h"
#include "record/collect/stacks.h"
#include "record/collect/touched.h"
#include "record/protocol/ring.h"

struct totals {
    uint64_t allocs, reallocs, frees;
    uint64_t bytes;   /* asked for by allocs and reallocs */
    uint64_t threads; /* that have an op */
    uint64_t dropped; /* calls for which the recorder had no memory */
    uint64_t unkept;  /* ops that --keep has dropped from the trace */
};

/* To make a decoder, zero it and set the first three fields, `stacks.output` and `touched.blocks`.
 */
struct decoder {
    struct output *output;
    bool is_forked;
    bool reuses_ids; /* so that they stay small, for an output that gives its own */

    struct totals totals;
    struct ak_end_info end;
    bool awaits_measuring; /* the image is about to end, and waits for its memory to be read */
    uint64_t at_risk;      /* by how much RSS may fall, if a thread waits to give memory back */
    struct touched touched;
    struct blocks blocks;    /* a live block's id plus 1, and IS_LARGE, by address */
    struct numbers ids;      /* plus 1, if they are reused */
    struct ak_array threads; /* by slot */
    size_t thread_slots;
    uint32_t aliases; /* given to threads so far */
    struct process_events events;
    struct stacks stacks;
};

/* Takes at most BATCH_EVENTS, and writes their ops. */
void decoder_feed(struct decoder *decoder, const struct event *events, size_t count,
                  uint32_t time_ms);

/* Puts an event or a snapshot in line for the context file, after the ops that have been decoded so
 * far, and takes over its pages. It does not make a trace for an image that has none. */
void decoder_add_moment(struct decoder *decoder, struct moment moment);

/* Writes the events that are ready at that time, if the image has a trace. With ALL_EVENTS, the
 * provisional ones go too. */
void decoder_write_events(struct decoder *decoder, int64_t time_ms);

/* Frees the catalog's records that neither a file nor the decoder still needs. */
void decoder_sweep(struct decoder *decoder, struct catalog *catalog);

/* Frees the tables. The totals and the facts stay. */
void decoder_release(struct decoder *decoder);

#endif
