/* What to do about a frame that has no line. */
#ifndef ANALYZE_SYMBOLS_ADVICE_H
#define ANALYZE_SYMBOLS_ADVICE_H

#include "analyze/sites/frames.h"

/* Says why the frame has no line, and how to get one. False if there was nothing to say. */
bool advice_say(const struct ak_stacks *stacks, const struct frame *frame);

#endif
