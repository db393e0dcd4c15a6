/* Builds the JSON report of --merge. */
#include "analyze/write/json.h"
#include "analyze/merge/merged.h"
#include "analyze/write/json_list.h"
#include "analyze/write/json_process.h"
#include "analyze/write/json_sites.h"

enum { SCHEMA = 1 };

/* clang-format off */
static json_t *processes_json(const struct merged *merged)
{
    const struct group *group = &merged->group;
    json_t *list = json_array();

    for (size_t i = 0; i < group->count; i++) {
        const struct member *member = &group->members[i];
        const struct merged_process *process = &merged->processes[i];

        list = json_append(list, cli_json_merge(json_pack("{s:{s:o}, s:o, s:o, s:b, s:o, s:o, s:b, s:o, s:o}",
            "trace", "path", cli_json_text(member->path),
            "pid", cli_json_count_if(member->pid, member->pid),
            "parent_pid", cli_json_count_if(member->parent_pid, member->parent_pid),
            "forked", member->is_forked,
            "start_ms", cli_json_count_if(member->has_clock, group_time_ms(group, member->start_ns)),
            "end_ms", cli_json_count_if(member->has_clock, group_time_ms(group, member->end_ns)),
            "running", process->is_running,
            "rss_bytes", cli_json_count_if(!merged->absence, process->rss_bytes),
            "shared_bytes", cli_json_count_if(!merged->absence, process->shared_bytes)),
            json_incref(process->facts)));
    }
    return list;
}

static json_t *roll_json(const struct merged *merged, enum roll roll)
{
    return cli_json_merge(moment_json(&merged->rolls[roll]),
                          json_pack("{s:o, s:o}", "shared_bytes", cli_json_count(merged->shared_bytes[roll]),
                                    "doubt_bytes", cli_json_count(merged->doubt_bytes[roll])));
}

static json_t *pages_json(const struct merged *merged, size_t top)
{
    if (merged->absence)
        return json_null();
    return json_pack("{s:o, s:o, s:o, s:o}",
        "peak", roll_json(merged, ROLL_PEAK),
        "end", roll_json(merged, ROLL_END),
        "at", merged->focus == ROLL_AT ? roll_json(merged, ROLL_AT) : json_null(),
        "sites", tally_describe(&merged->charges, charged_sites_json(&merged->charges.sites, top)));
}
/* clang-format on */

static json_t *reason_json(const struct merged *merged)
{
    struct ak_error reason;

    if (!merged->absence)
        return json_null();
    ak_error_set(&reason, "%s: %s", merged->absent_path, merged->absence);
    return cli_json_text(reason.message);
}

/* Those of all the processes, and one if they could not be put on one clock. */
static json_t *warnings_json(const struct merged *merged)
{
    json_t *list = json_array();

    for (size_t i = 0; i < merged->group.count; i++)
        json_array_extend(list, json_object_get(merged->processes[i].facts, "warnings"));
    if (!merged->group.unclocked)
        return list;
    return json_append(list, json_pack("{s:s, s:i, s:n, s:s}", "kind", "no-clock", "count", 1,
                                       "line", "message", NO_CLOCK));
}

json_t *merged_json(struct merged *merged, size_t top)
{
    struct sites *sites = &merged->sites.sites;
    const struct analysis unreplayed = {.sites = *sites};
    struct site total = merged_total(merged);

    sites_sort(sites, sites_asked_measure(sites, PEAK_BYTES));
    sites_sort(&merged->growing.sites, GROWTH_BYTES);
    sites_sort(&merged->replacing.sites, GROWTH_BYTES);
    /* clang-format off */
    return cli_json_merge(json_pack("{s:i, s:o, s:{s:o, s:o, s:o, s:o, s:o}, s:o, s:{s:o, s:o, s:o, s:o}, s:o, s:o, s:o, s:o, s:o, s:o, s:o}",
        "schema", SCHEMA,
        "warnings", warnings_json(merged),
        "ops",
            "total", cli_json_count(merged->allocs + merged->reallocs + merged->frees),
            "alloc", cli_json_count(merged->allocs),
            "realloc", cli_json_count(merged->reallocs),
            "free", cli_json_count(merged->frees),
            "temporary", cli_json_count(total.measures[TEMPORARY]),
        "peak", instant_json(&merged->live_peak),
        "end",
            "live_blocks", cli_json_count(total.measures[LEAKED_BLOCKS]),
            "live_bytes", cli_json_count(total.measures[LEAKED_BYTES]),
            "suppressed_blocks", cli_json_count(merged->suppressed_blocks),
            "suppressed_bytes", cli_json_count(merged->suppressed_bytes),
        "processes", processes_json(merged),
        "growing", growing_json(&merged->growing.sites),
        "turnover", growing_json(&merged->replacing.sites),
        "kept_from_ms", cli_json_count(merged->group.dropped_ns / NS_PER_MS),
        "sites", tally_describe(&merged->sites, sites_json(&unreplayed, top)),
        "process", pages_json(merged, top),
        "no_process_reason", reason_json(merged)),
        marks_json(sites, merged->marks));
    /* clang-format on */
}
