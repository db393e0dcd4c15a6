/* One process image: a process from its start, fork or exec to its end or next exec. */
#ifndef RECORD_COLLECT_IMAGE_H
#define RECORD_COLLECT_IMAGE_H

#include "record/collect/consumer.h"
#include "record/collect/decoder.h"
#include "record/collect/watch.h"
#include "record/protocol/control.h"

struct image {
    struct image *next;
    int ring_id;
    uint64_t started_ns, flushed_ns;
    uint64_t told_frees; /* those of the inherited frees that have had an event */
    uint64_t busy_ns;    /* when it last made an event, or its RSS moved */
    uint32_t problems;   /* of enum ring_problem, once it is finished */
    struct ak_start_info info;
    struct consumer consumer;
    struct watch watch;
    struct output output;
    struct decoder decoder;
};

/* Takes on the ring that a waiting process has announced. NULL if it is not one of this session's
 * or there is no memory. */
struct image *image_accept(int ring_id, const struct control *control,
                           const struct destination *destination, struct symbolizer *symbolizer);

/* Reads a fair share of the waiting events. True if more may be waiting. `sharers` is how many
 * images are busy. */
bool image_read(struct image *image, uint64_t now_ns, unsigned sharers);

/* Flushes the files a few times a second, so that killing allocrec loses little. */
void image_flush_if_due(struct image *image, uint64_t now_ns);

/* Reads all that is left in the ring, and detaches it. Only `output` then has work to do. */
void image_finish(struct image *image);

/* For a finished image that a signal ended. `maxrss` is from wait4, and so covers the process's
 * earlier images and its children too; `others` is the highest peak among those. */
void image_take_maxrss(struct image *image, uint64_t maxrss, uint64_t others);

static inline bool image_is_finished(const struct image *image)
{
    return !image->consumer.ring;
}

/* For a finished image whose output has been closed. */
void image_free(struct image *image);

#endif
