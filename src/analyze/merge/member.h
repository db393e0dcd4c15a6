/* One of the processes of --merge, as a first reading shows it: when it ran, and how its live and
 * resident bytes went. Times are in nanoseconds since 1970. */
#ifndef ANALYZE_MERGE_MEMBER_H
#define ANALYZE_MERGE_MEMBER_H

#include "engine/input.h"

enum { NS_PER_MS = 1000 * 1000 };

/* Times are cut to milliseconds, and a child is noticed a little after its fork. */
enum { DOUBT_NS = 2 * NS_PER_MS };

enum curve_kind { CURVE_LIVE, CURVE_RSS, CURVES };

/* A point holds until the next. */
struct curve_point {
    uint64_t time_ns, op;
    uint64_t bytes;
    uint64_t file_bytes, forked_bytes; /* the parts of an RSS that other processes may have too */
    uint64_t looked_ns;                /* when a snapshot showed those */
};

struct curve {
    struct ak_array points;
    size_t count;
};

struct member {
    const char *path;
    struct ak_input *held; /* a running recording stays open, so that each reading finds the same */
    bool was_attached;
    uint64_t pid, parent_pid;
    uint64_t ops, peak_op, peak_live_bytes;
    bool has_clock;            /* without it, nothing below is set */
    bool is_forked;            /* and has not made an exec since */
    bool is_kept;              /* its first part was dropped */
    uint64_t born_ns;          /* when its recording began */
    uint64_t start_ns, end_ns; /* of its trace */
    bool runs_on; /* the recording stops before the process does, so it counts until the group's end
                   */
    uint64_t last_ns; /* as `end_ns`, without that */
    struct curve curves[CURVES];
    const struct member *parent; /* the one that it was forked from, if that is among them */
};

/* `flags` are as for ak_input_open. Release the member even if this fails. */
bool member_read(struct member *member, const char *path, unsigned flags, struct ak_error *error);

static inline bool member_runs_at(const struct member *member, uint64_t time_ns)
{
    return member->start_ns <= time_ns && time_ns <= member->end_ns;
}

void member_release(struct member *member);

#endif
