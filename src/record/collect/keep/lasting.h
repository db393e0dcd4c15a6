/* What a process's past events and snapshots still say of it: its running threads, its mappings,
 * its calls of mallopt, and the pages that it inherited. A zeroed struct knows nothing. */
#ifndef RECORD_COLLECT_KEEP_LASTING_H
#define RECORD_COLLECT_KEEP_LASTING_H

#include "account/mappings.h"
#include "base/table.h"
#include "record/collect/moments.h"

/* The latest event for each key. */
struct event_set {
    struct ak_array events;
    size_t count;
    struct ak_table places; /* from a key to its event's index plus 1 */
};

struct lasting {
    struct event_set thread_starts, mallopts;
    struct mappings mappings;
    struct moment inherited; /* a snapshot, unless it inherited nothing */
};

/* Takes each event and snapshot in turn. False if memory ran out. */
bool lasting_apply(struct lasting *lasting, const struct moment *moment);

/* Calls `take` with the fewest events that say the same as all so far. They have no op or time. */
void lasting_retell(const struct lasting *lasting, void (*take)(void *state, struct ak_event event),
                    void *state);

void lasting_release(struct lasting *lasting);

#endif
