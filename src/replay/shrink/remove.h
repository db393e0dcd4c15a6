/* The edits that only take ops away. They do most of the work on a long trace. */
#ifndef REPLAY_SHRINK_REMOVE_H
#define REPLAY_SHRINK_REMOVE_H

#include "replay/shrink/search.h"

/* Keeps only what happens shortly before the failure, and the blocks that its message names. */
void remove_outside_window(struct search *search);

/* Delta debugging: removes ever smaller groups of whole blocks, or of reallocs and frees. Each
 * `attempt` groups them in another way. */
void remove_blocks(struct search *search, unsigned attempt);
void remove_ops(struct search *search, unsigned attempt);

#endif
