/* Trying edits of a failing trace, and keeping those that fail in the same way: with the same
 * message, but for its numbers and for the kind of op that a crash was in. */
#ifndef REPLAY_SHRINK_SEARCH_H
#define REPLAY_SHRINK_SEARCH_H

#include "replay/run/options.h"
#include "replay/shrink/testcase.h"

#include <stdatomic.h>

struct search {
    const struct ak_allocator *allocator;
    const struct ak_pass *pass;
    const char *path;
    struct ak_launch launch;
    size_t jobs;

    struct testcase best;    /* normalized; with one run, it ends with the op that fails */
    struct ak_error failure; /* of `best` */
    uint64_t first_count;    /* of ops, for showing progress */
    uint64_t gains;          /* how many edits were kept */
    uint64_t wasted;         /* work since the last one, in ops; the caller may clear it */
    bool gave_up;            /* some edits were skipped as too costly; the caller may clear it */
    _Atomic uint64_t runs;
    atomic_bool is_broken; /* a run could not be made, which has been said */
};

/* Makes edit number `index` to a copy of `best`. False if there is no such edit. Every edit
 * leaves the test case simpler, so that a search ends. Several threads may call it at once. */
typedef bool search_edit(struct testcase *testcase, const void *plan, size_t index);

/* Keeps the first edit from `from` to below `end` that fails in the same way, and returns its
 * number; or `end`. Which one that is does not depend on the jobs. */
size_t search_first(struct search *search, search_edit *edit, const void *plan, size_t from,
                    size_t end);

/* Runs `best` again, and counts how often it fails in the same way. */
unsigned search_confirm(struct search *search, unsigned times);

/* Once the search is over: adds the cause to the failure, if that is in a later run. */
void search_diagnose(struct search *search);

/* From here on, a first SIGINT or SIGTERM only stops the search. */
void search_catch_signals(void);
bool search_was_interrupted(void);
bool search_is_stopped(const struct search *search);

bool is_hang(const struct ak_error *failure);

#endif
