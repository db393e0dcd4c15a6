/* A trace's turns in a scratch file, so that it is decoded once for all of its passes. The file
 * only saves time: without one, each pass decodes the trace. */
#ifndef AK_PASS_CACHE_H
#define AK_PASS_CACHE_H

#include "pass/turn.h"

/* The ops in each turn of the cache, at most. */
static inline size_t ak_cache_capacity(uint64_t ops)
{
    return ak_min(ops + 1, AK_TURN_OPS);
}

struct ak_cache_writer;

/* Sets `reader` to take the ops. The input's threads have been found. NULL, with no reader set, if
 * it can have no cache. */
struct ak_cache_writer *ak_cache_begin(struct ak_input *input, struct ak_input_reader *reader);

/* Gives the input its cache, if all of it was written. Frees the writer, and accepts NULL. */
void ak_cache_end(struct ak_cache_writer *writer);

/* Reads the turns of an input that has a cache into `turn`, one after another. Several threads may
 * do so at once. */
bool ak_cache_stream(const struct ak_input *input, struct ak_turn *turn, ak_turn_consumer *consume,
                     void *state, struct ak_error *error);

#endif
