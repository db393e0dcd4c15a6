/* Finds what a recorded program touched, from its context file. */
#ifndef AK_PASS_TOUCH_SEARCH_H
#define AK_PASS_TOUCH_SEARCH_H

#include "engine/input.h"

/* Sets input->touches, unless nothing tells of any block. It reads the trace once, and only if the
 * context file has snapshots or events of large blocks. */
bool ak_find_touches(struct ak_input *input, struct ak_error *error);

/* The same in two steps, around a reading that others share. The first sets `reader` if it needs
 * the ops, and is NULL on failure. The second frees the search, and fails unless they were read. */
struct ak_touch_search *ak_touch_search_begin(struct ak_input *input,
                                              struct ak_input_reader *reader,
                                              struct ak_error *error);
bool ak_touch_search_end(struct ak_touch_search *search, bool was_read);

/* About the most payload that a memory pass has touched at once. */
uint64_t ak_peak_touched_bytes(const struct ak_input *input);

#endif
