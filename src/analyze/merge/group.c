/* Orders the processes, finds their parents, and sweeps over their curves for the common peak. */
#include "analyze/merge/group.h"

#include "analyze/process/plan.h"
#include "base/bits.h"
#include "cli/message.h"

#include <stdlib.h>
#include <string.h>

static int compare_members(const void *first, const void *second)
{
    const struct member *a = first, *b = second;

    return a->born_ns != b->born_ns ? (a->born_ns > b->born_ns) - (a->born_ns < b->born_ns)
                                    : strcmp(a->path, b->path);
}

static bool link_members(struct group *group)
{
    for (struct member *member = group->members; member < group->members + group->count; member++) {
        if (!member->has_clock) {
            group->unclocked = member;
            continue;
        }
        if (group->start_ns && member[-1].born_ns == member->born_ns &&
            member[-1].pid == member->pid) {
            cli_say("--merge: %s and %s are the same process; name it once", member[-1].path,
                    member->path);
            return false;
        }
        group->start_ns = group->start_ns ? group->start_ns : member->born_ns;
        if (member->is_kept && member->start_ns > group->start_ns) {
            group->dropped_ns += member->start_ns - group->start_ns;
            group->start_ns = member->start_ns;
        }
        group->end_ns = ak_max(group->end_ns, member->end_ns);
        for (const struct member *other = group->members; member->is_forked && other < member;
             other++)
            member->parent = other->pid == member->parent_pid ? other : member->parent;
    }
    for (struct member *member = group->members; member < group->members + group->count; member++)
        member->end_ns = member->runs_on ? group->end_ns : member->end_ns;
    return true;
}

bool group_read(struct group *group, const struct cli_list *paths, unsigned flags)
{
    struct ak_error error;

    *group = (struct group){.members = calloc(paths->count + 1, sizeof *group->members)};
    if (!group->members) {
        cli_say("out of memory");
        return false;
    }
    for (size_t i = 0; i < paths->count; i++) {
        if (!member_read(&group->members[group->count++], paths->items[i], flags, &error)) {
            cli_say_error(paths->items[i], &error);
            return false;
        }
    }
    qsort(group->members, group->count, sizeof *group->members, compare_members);
    return link_members(group);
}

static bool cross(const struct group *group, uint64_t time_ns, struct crossing *crossing)
{
    *crossing = (struct crossing){time_ns, calloc(group->count + 1, sizeof *crossing->stands)};
    for (size_t i = 0; crossing->stands && i < group->count; i++) {
        const struct member *member = &group->members[i];
        struct stand *stand = &crossing->stands[i];

        stand->is_running = !member->has_clock || member_runs_at(member, time_ns);
        if (!member->has_clock)
            stand->when = (struct when){.kind = WHEN_OP, .count = member->peak_op};
        else if (time_ns >= member->last_ns)
            stand->when.kind = WHEN_END;
        else if (time_ns < member->start_ns)
            stand->when.kind = WHEN_OP;
        else
            stand->when =
                (struct when){.kind = WHEN_TIME, .count = (time_ns - member->start_ns) / NS_PER_MS};
    }
    return crossing->stands != NULL;
}

/* A process reaches a point of its curve; or, with no point, it is gone. */
struct change {
    uint64_t time_ns;
    size_t member;
    const struct curve_point *point;
};

static int compare_changes(const void *first, const void *second)
{
    const struct change *a = first, *b = second;

    if (a->time_ns != b->time_ns)
        return a->time_ns > b->time_ns ? 1 : -1;
    if (a->member != b->member)
        return a->member > b->member ? 1 : -1;
    return !a->point || !b->point ? !a->point - !b->point
                                  : (a->point > b->point) - (a->point < b->point);
}

static struct change *list_changes(const struct group *group, enum curve_kind kind, size_t *count)
{
    struct change *changes;
    size_t room = 1;

    for (size_t i = 0; i < group->count; i++)
        room += group->members[i].curves[kind].count + 1;
    changes = calloc(room, sizeof *changes);
    *count = 0;
    for (size_t i = 0; changes && i < group->count; i++) {
        const struct member *member = &group->members[i];
        const struct curve_point *point = member->curves[kind].points.items;

        for (size_t k = 0; k < member->curves[kind].count && point->time_ns <= member->end_ns;
             k++, point++)
            changes[(*count)++] = (struct change){point->time_ns, i, point};
        changes[(*count)++] = (struct change){member->end_ns, i, NULL};
    }
    if (changes)
        qsort(changes, *count, sizeof *changes, compare_changes);
    return changes;
}

struct sweep {
    const struct group *group;
    const struct curve_point **points; /* by member; NULL unless it is running */
    size_t first, end;                 /* the members outside these are not */
};

static void apply(struct sweep *sweep, const struct change *change)
{
    sweep->points[change->member] = change->point;
    sweep->first = ak_min(sweep->first, change->member);
    sweep->end = ak_max(sweep->end, change->member + 1);
    while (sweep->first < sweep->end && !sweep->points[sweep->first])
        sweep->first++;
}

/* What a child still shares, but no longer with its parent. */
static uint64_t orphaned_bytes(const struct sweep *sweep, const struct member *child,
                               const struct curve_point *point)
{
    const struct curve_point *parent =
        child->parent ? sweep->points[child->parent - sweep->group->members] : NULL;

    if (parent && parent->looked_ns < child->born_ns + DOUBT_NS)
        return 0;
    return point->forked_bytes - ak_min(point->forked_bytes, parent ? parent->forked_bytes : 0);
}

/* An estimate, which only chooses the moment: the processes are taken to use the same files, and
 * children to share the same pages. */
static uint64_t total(const struct sweep *sweep)
{
    const struct member *members = sweep->group->members;
    uint64_t own = 0, files = 0, orphaned = 0;

    for (size_t i = sweep->first; i < sweep->end; i++) {
        const struct curve_point *point = sweep->points[i];

        if (!point)
            continue;
        own += point->bytes - point->file_bytes - (members[i].is_forked ? point->forked_bytes : 0);
        files = ak_max(files, point->file_bytes);
        if (members[i].is_forked)
            orphaned = ak_max(orphaned, orphaned_bytes(sweep, &members[i], point));
    }
    return own + files + orphaned;
}

/* Applies changes until the total reaches `goal`, and returns the last. Raises `most` on the way.
 */
static const struct change *run_sweep(struct sweep *sweep, const struct change *changes,
                                      size_t count, uint64_t goal, uint64_t *most)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t bytes;

        apply(sweep, &changes[i]);
        if (changes[i].time_ns < sweep->group->start_ns)
            continue;
        bytes = total(sweep);
        *most = ak_max(*most, bytes);
        if (bytes >= goal)
            return &changes[i];
    }
    return NULL;
}

/* Whether the point is the first that is level with the highest. */
static bool is_own_peak(const struct curve *curve, const struct curve_point *point)
{
    const struct curve_point *first = curve->points.items;
    uint64_t most = 0;

    for (size_t i = 0; i < curve->count; i++)
        most = ak_max(most, first[i].bytes);
    while (first->bytes < rss_level_with(most))
        first++;
    return first == point;
}

/* Many ops have the same time, so a process stands at the very op of its point. One that reaches
 * its own peak of RSS stands there, which may be before the frees that its snapshot follows. */
static void refine(const struct sweep *sweep, enum curve_kind kind, struct crossing *crossing)
{
    for (size_t i = 0; i < sweep->group->count; i++) {
        const struct member *member = &sweep->group->members[i];
        const struct curve_point *point = sweep->points[i];
        struct stand *stand = &crossing->stands[i];

        if (!member->has_clock || !stand->is_running)
            continue;
        if (!point && stand->when.kind == WHEN_END)
            stand->is_running = false;
        else if (kind == CURVE_LIVE)
            stand->when = (struct when){.kind = WHEN_PLACED, .count = point ? point->op : 0};
        else if (point && point->time_ns == crossing->time_ns)
            stand->when = (struct when){
                .kind = !member->is_forked && is_own_peak(&member->curves[kind], point)
                            ? WHEN_PEAK
                            : WHEN_PLACED,
                .count = point->op,
                .time_ms = (uint32_t)((point->time_ns - member->start_ns) / NS_PER_MS)};
    }
}

bool group_find_peak(const struct group *group, enum curve_kind kind, struct crossing *crossing)
{
    struct sweep sweep = {.group = group,
                          .points = calloc(group->count + 1, sizeof(struct curve_point *))};
    size_t count;
    struct change *changes = list_changes(group, kind, &count);
    uint64_t most = 0;
    bool done = sweep.points && changes;

    if (done) {
        const struct change *peak;

        run_sweep(&sweep, changes, count, UINT64_MAX, &most);
        peak = run_sweep(&sweep, changes, count, kind == CURVE_RSS ? rss_level_with(most) : most,
                         &most);
        done = cross(group, peak ? ak_max(peak->time_ns, group->start_ns) : 0, crossing);
    }
    if (done)
        refine(&sweep, kind, crossing);
    free(sweep.points);
    free(changes);
    return done;
}

bool group_place(const struct group *group, const struct when *when, struct crossing *crossing,
                 struct ak_error *error)
{
    uint64_t length = group->end_ns - group->start_ns, offset = length;

    if (when->kind == WHEN_OP && when->count)
        return ak_fail(error, "each process numbers its own ops; give a time or a share");
    if (when->kind == WHEN_TIME && when->count > length / NS_PER_MS)
        return ak_fail(error, "the processes ran for only %.3f s; 'end' names their last moment",
                       (double)length / 1e9);
    if (when->kind == WHEN_SHARE)
        offset = ak_min((uint64_t)((long double)length * when->share), length);
    else if (when->kind != WHEN_END)
        offset = when->count * NS_PER_MS;
    if (!cross(group, group->start_ns + offset, crossing))
        return ak_fail(error, "out of memory");
    for (size_t i = 0; when->kind == WHEN_OP && !group->dropped_ns && i < group->count; i++)
        crossing->stands[i].when = *when;
    return true;
}

void group_release(struct group *group)
{
    for (size_t i = 0; i < group->count; i++)
        member_release(&group->members[i]);
    free(group->members);
}
