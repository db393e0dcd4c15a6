/* The processes of --merge on one clock, and where each of them stood at a moment. */
#ifndef ANALYZE_MERGE_GROUP_H
#define ANALYZE_MERGE_GROUP_H

#include "analyze/measure/when.h"
#include "analyze/merge/member.h"
#include "base/bits.h"
#include "cli/paths.h"

struct group {
    struct member *members; /* in the order in which they started */
    size_t count;
    uint64_t start_ns,
        end_ns;          /* before the start, nothing ran or some process's ops were dropped */
    uint64_t dropped_ns; /* from the first recording's start to that */
    const struct member *unclocked; /* one that has no clock, if any */
};

/* The time since the group's start; 0 for an earlier one. */
static inline uint64_t group_time_ms(const struct group *group, uint64_t time_ns)
{
    return ak_less(time_ns, group->start_ns) / NS_PER_MS;
}

/* Where one process stood. */
struct stand {
    bool is_running;
    struct when when; /* the same moment, in its own trace */
};

/* A moment of the group. */
struct crossing {
    uint64_t time_ns;
    struct stand *stands; /* by member; the caller frees them */
};

/* Prints a message if it returns false. Release the group even then. */
bool group_read(struct group *group, const struct cli_list *paths, unsigned flags);

/* The moment at which the running processes together have most of what the curves show. A process
 * with no clock counts as running then, at its own peak. False if memory ran out. */
bool group_find_peak(const struct group *group, enum curve_kind kind, struct crossing *crossing);

/* For a time, a share or the end. */
bool group_place(const struct group *group, const struct when *when, struct crossing *crossing,
                 struct ak_error *error);

void group_release(struct group *group);

#endif
