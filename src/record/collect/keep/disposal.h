/* Gives the space of a replaced pair back on a thread of its own. The last close of a file frees
 * all its pages, which would otherwise hold the program up. A zeroed struct is idle. */
#ifndef RECORD_COLLECT_KEEP_DISPOSAL_H
#define RECORD_COLLECT_KEEP_DISPOSAL_H

#include "record/collect/pair.h"

#include <pthread.h>

struct disposal {
    bool is_busy;
    pthread_t thread;
    int fds[2];
};

/* Closes a pair whose files have lost their names. The disposal is idle. */
void disposal_start(struct disposal *disposal, struct pair *pair);

/* True if it is idle, as it always is after a `wait`. */
bool disposal_finish(struct disposal *disposal, bool wait);

#endif
