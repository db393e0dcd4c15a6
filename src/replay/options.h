/* allocreplay's own options. */
#ifndef REPLAY_OPTIONS_H
#define REPLAY_OPTIONS_H

#include "cli/job.h"
#include "replay/pass.h"

/* All zeros is the defaults. */
struct options {
    struct ak_pass check; /* the checking pass */
};

extern const struct option own_options[];
extern const char own_help[];

/* Says what is wrong when it returns false. */
bool take_own_option(struct options *options, int code, const char *argument);

#endif
