/* Measures an allocator's resident memory against a worker that has none. */
#include "pass/resident.h"

#include "base/proc.h"
#include "pass/room.h"

/* A group at its limit goes on by reclaiming or swapping, so small replays are let through. */
enum { LEAST_ROOM = 16 << 20 };

static struct ak_resident resident_growth(struct ak_resident from, struct ak_resident to)
{
    return (struct ak_resident){ak_less(to.all, from.all), ak_less(to.anonymous, from.anonymous)};
}

/* What is resident in a worker that is ready for the same ops, with nothing preloaded. */
static bool measure_baseline(const struct ak_launch *launch, const struct ak_pass *pass,
                             const struct ak_input *input, struct ak_resident *baseline,
                             struct ak_error *error)
{
    char name[] = "system";
    struct ak_session *session =
        ak_session_open(launch, &(struct ak_allocator){.name = name, .spec = name}, pass,
                        ak_shape_of(input), error);
    struct ak_pass_result result;

    if (!session || !ak_session_close(session, &result, error))
        return false;
    *baseline = result.ready;
    return true;
}

bool ak_measure_resident(const struct ak_launch *launch, const struct ak_allocator *allocator,
                         const struct ak_pass *pass, const struct ak_input *input,
                         struct ak_pass_result *result, struct ak_resident *peak,
                         struct ak_error *error)
{
    char system[] = "system";
    struct ak_allocator library = *allocator;
    struct ak_resident baseline;

    if (allocator->as_malloc) {
        library.spec = system;
        library.preload = allocator->as_malloc;
        allocator = &library;
    }
    if (!ak_pass_run(launch, allocator, pass, input, result, error))
        return false;
    baseline = result->ready;
    if (allocator->preload && !measure_baseline(launch, pass, input, &baseline, error))
        return false;
    *peak = resident_growth(baseline, result->peak);
    peak->anonymous = ak_max(peak->anonymous, ak_less(result->held_bytes, baseline.anonymous));
    for (struct ak_mark *mark = result->at_marks; mark < result->at_marks + pass->mark_count;
         mark++)
        *mark = (struct ak_mark){resident_growth(baseline, mark->now),
                                 ak_less(mark->highest, baseline.all)};
    return true;
}

uint64_t ak_resident_room(void)
{
    uint64_t available = ak_proc_bytes("/proc/meminfo", "MemAvailable");
    uint64_t room = ak_min(available ? available : UINT64_MAX, ak_cgroup_room(""));

    return room == UINT64_MAX ? room : ak_max(room, LEAST_ROOM) / 4 * 3;
}
