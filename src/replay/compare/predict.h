/* What the whole program's peak RSS would be under each allocator:
 *
 *   predicted = recorded peak - replay under the recorded allocator + replay under this one */
#ifndef REPLAY_COMPARE_PREDICT_H
#define REPLAY_COMPARE_PREDICT_H

#include "replay/run/run.h"

/* The runs have had their memory passes. Without a whole context file it does nothing. */
void predict(const struct trace *trace, struct run *runs, size_t count);

#endif
