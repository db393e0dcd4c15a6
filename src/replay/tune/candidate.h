/* One thing that --tune tries: a malloc with some settings. */
#ifndef REPLAY_TUNE_CANDIDATE_H
#define REPLAY_TUNE_CANDIDATE_H

#include "replay/run/run.h"

/* It points into itself, and so cannot be moved. */
struct candidate {
    const struct ak_allocator *base; /* the malloc without the knobs */
    uint32_t knobs;                  /* a bit for each */
    struct ak_allocator allocator;   /* owns its name and its settings, and borrows the rest */
    struct ak_settings environment;  /* all the variables that give it, LD_PRELOAD too */
    struct run run;
    char activity[64]; /* for the progress line */
};

/* False if memory ran out. Release it even then. */
bool candidate_init(struct candidate *candidate, const struct trace *trace,
                    const struct ak_allocator *base, uint32_t knob_bits);

void candidate_release(struct candidate *candidate);

/* Writes the shell command that runs the recorded program with it. */
void candidate_put_command(FILE *stream, const struct candidate *candidate,
                           const struct ak_start_info *start);

static inline bool is_same_library(const struct ak_allocator *a, const struct ak_allocator *b)
{
    return a->preload && b->preload ? !strcmp(a->preload, b->preload) : a->preload == b->preload;
}

static inline uint64_t candidate_peak(const struct candidate *candidate)
{
    return candidate->run.prediction.peak;
}

static inline uint64_t candidate_end(const struct candidate *candidate)
{
    return candidate->run.prediction.end;
}

static inline bool candidate_is_trusted(const struct candidate *candidate)
{
    return run_goes_on(&candidate->run) && prediction_is_trusted(&candidate->run.prediction);
}

#endif
