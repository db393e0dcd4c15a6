/* Makes an input ready for many passes. */
#ifndef AK_PASS_PREPARE_H
#define AK_PASS_PREPARE_H

#include "engine/input.h"

/* Finds the touches and writes the cache, in one reading of the trace, which `also` shares. The
 * input's threads have been found. */
bool ak_prepare_passes(struct ak_input *input, struct ak_input_reader also, struct ak_error *error);

#endif
