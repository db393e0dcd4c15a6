/* Choosing among the candidates. */
#ifndef REPLAY_TUNE_ADVICE_H
#define REPLAY_TUNE_ADVICE_H

#include "replay/tune/search.h"

enum { MAX_FINALISTS = 6 };

struct advice {
    /* The recorded candidate, and then the few best by rising peak. */
    struct candidate *finalists[MAX_FINALISTS];
    size_t count;
    /* The recorded candidate if nothing helps; NULL if the prediction cannot be trusted. */
    const struct candidate *best, *best_at_end;
    const struct candidate *faster; /* saves less than the best, and costs less; may be NULL */
};

/* Times the finalists, if there is any advice to give. */
struct advice advise(const struct tuning *tuning);

/* The time that a candidate's calls take beyond the recorded malloc's, as a share of the program's
 * run. NaN if it was not timed. */
double time_cost(const struct tuning *tuning, const struct candidate *candidate);

/* Whether it has several repeats, and each took longer than all of the other's. */
bool is_clearly_slower(const struct candidate *candidate, const struct candidate *other);

#endif
