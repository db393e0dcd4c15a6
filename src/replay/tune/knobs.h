/* The settings that --tune tries. */
#ifndef REPLAY_TUNE_KNOBS_H
#define REPLAY_TUNE_KNOBS_H

#include <stdbool.h>

/* One is tried on each malloc whose library knows its name. */
struct knob {
    const char *setting; /* NAME=VALUE; one option, if the variable holds several */
    bool needs_threads;  /* it changes nothing in a program with one */
    bool is_alternative; /* to the knob before it, so that the two are never combined */
};

enum { KNOBS = 16 };

extern const struct knob knobs[KNOBS];

#endif
