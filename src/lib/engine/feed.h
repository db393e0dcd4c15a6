/* Makes a pass's batches on a thread of its own, a few ahead of their consumer. */
#ifndef AK_ENGINE_FEED_H
#define AK_ENGINE_FEED_H

#include "engine/input.h"

struct ak_feed_source {
    /* Behaves as ak_input_stream does. */
    bool (*stream)(void *source, ak_batch_consumer *consume, void *state, struct ak_error *error);
    void *source;
};

/* Does what the source's `stream` does, with `consume` called on this thread. Where no other thread
 * can be had, this one does both. */
bool ak_feed_stream(struct ak_feed_source source, ak_batch_consumer *consume, void *state,
                    struct ak_error *error);

#endif
