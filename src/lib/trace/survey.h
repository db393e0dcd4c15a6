/* The survey: a trace's counts and peak, which are the same whichever allocator replays it. */
#ifndef AK_TRACE_SURVEY_H
#define AK_TRACE_SURVEY_H

#include "base/memory.h"
#include "trace/warnings.h"

/* Sums of bytes stop at UINT64_MAX. */
struct ak_survey {
    uint64_t ops, allocs, reallocs, frees;
    uint64_t peak_live_bytes;
    uint64_t peak_op; /* the first that reaches the peak; 0 if there are no ops */
    uint64_t end_live_bytes, end_live_blocks;
    uint32_t slots; /* above every op's slot */
    struct ak_warnings warnings;
};

/* The state of a survey under way. It starts zeroed. */
struct ak_survey_state {
    struct ak_array blocks;
    uint64_t live_low, live_high; /* the halves of the live bytes */
};

/* False if memory ran out. */
bool ak_survey_add(struct ak_survey *survey, struct ak_survey_state *state, const struct ak_op *ops,
                   size_t count);

void ak_survey_state_release(struct ak_survey_state *state);

#endif
