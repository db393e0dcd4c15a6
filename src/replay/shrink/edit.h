/* The edits that change ops. They simplify a short trace, and help where removing ops is stuck. */
#ifndef REPLAY_SHRINK_EDIT_H
#define REPLAY_SHRINK_EDIT_H

#include "replay/shrink/search.h"

/* Makes every calloc and aligned call a plain one, if the failure needs none. */
void edit_away_context(struct search *search);

/* Makes single calls plainer, and joins blocks that were allocated in a row. */
void edit_calls(struct search *search);

/* Makes sizes smaller and rounder. */
void edit_sizes(struct search *search);

/* Removes two ops at once, or one block while another makes up for its bytes. There are many such
 * edits, so it leaves a long trace alone. */
void edit_pairs(struct search *search);

#endif
