/* Finding the mallocs and the settings under which a recorded program would hold least. */
#ifndef REPLAY_TUNE_SEARCH_H
#define REPLAY_TUNE_SEARCH_H

#include "replay/tune/candidate.h"

/* The first base is the recorded malloc, and the first candidate is that as it was recorded. */
struct tuning {
    const struct trace *trace;
    struct cli_allocators mallocs; /* that were found on this machine */
    struct ak_allocator *bases;    /* those and the ones given with -a, whose strings they borrow */
    size_t base_count;
    struct candidate *candidates;
    size_t count;
    struct candidate *trimmed; /* glibc with a periodic malloc_trim; follows the candidates */
};

/* Gives every candidate its prediction. Says what is wrong when it returns false. Release the
 * tuning even then. */
bool tuning_search(struct tuning *tuning, const struct trace *trace);

void tuning_release(struct tuning *tuning);

#endif
