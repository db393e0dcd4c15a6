/* A first reading of every trace finds the common moments. Then the traces are analyzed at those,
 * one at a time, so that a build's thousands need no more memory than the largest. */
#include "analyze/merger.h"

#include "analyze/analyzer.h"
#include "analyze/budget/budgets.h"
#include "analyze/merge/census.h"
#include "analyze/moments.h"
#include "analyze/sites/sum.h"
#include "analyze/write/json.h"
#include "analyze/write/json_process.h"
#include "analyze/write/json_sites.h"
#include "cli/message.h"

#include <stdlib.h>
#include <string.h>

/* The moments at which sites get their live bytes: the marks, and then this. */
enum { LIVE_PEAK = MARKS, LEVELS };

struct merger {
    struct merged *merged;
    const struct cli_job *job;
    struct options options; /* without the moments */
    merge_visitor *visit;
    void *state;
    struct crossing rolls[ROLLS], levels[LEVELS]; /* `stands` is NULL in those not asked for */
};

static uint32_t time_of(const struct merged *merged, const struct crossing *crossing)
{
    return (uint32_t)ak_min(group_time_ms(&merged->group, crossing->time_ns), UINT32_MAX);
}

static bool place(const struct merged *merged, const struct when *when, struct crossing *crossing,
                  struct ak_error *error)
{
    if (when->kind != WHEN_PEAK)
        return group_place(&merged->group, when, crossing, error);
    return group_find_peak(&merged->group, merged->absence ? CURVE_LIVE : CURVE_RSS, crossing) ||
           ak_fail(error, "out of memory");
}

static bool place_all(struct merger *merger, const struct when whens[MARKS])
{
    struct merged *merged = merger->merged;
    const struct member *unclocked = merged->group.unclocked;
    struct ak_error error;

    for (enum mark mark = 0; mark < MARKS; mark++) {
        if (!whens[mark].kind)
            continue;
        if (unclocked)
            ak_error_set(&error, "%s has no times to align it with the others", unclocked->path);
        if (unclocked || !place(merged, &whens[mark], &merger->levels[mark], &error) ||
            (mark == MARK_AT && !place(merged, &whens[mark], &merger->rolls[ROLL_AT], &error))) {
            cli_say("--merge --%s %.40s: %s", mark_names[mark], whens[mark].text, error.message);
            return false;
        }
    }
    if (place(merged, &(struct when){.kind = WHEN_PEAK}, &merger->rolls[ROLL_PEAK], &error) &&
        place(merged, &(struct when){.kind = WHEN_END}, &merger->rolls[ROLL_END], &error) &&
        group_find_peak(&merged->group, CURVE_LIVE, &merger->levels[LIVE_PEAK]))
        return true;
    cli_say("out of memory");
    return false;
}

/* clang-format off */
static json_t *facts_json(const struct analyzer *analyzer)
{
    const struct ak_survey *survey = &analyzer->input.survey;
    const struct account *account = analyzer->account;

    return json_pack("{s:o, s:o, s:{s:o}, s:{s:o}, s:{s:o}, s:o, s:o, s:o}",
        "program", program_json(&analyzer->profile),
        "warnings", cli_json_warnings(&survey->warnings),
        "ops", "total", cli_json_count(survey->ops),
        "peak", "live_bytes", cli_json_count(survey->peak_live_bytes),
        "end", "live_bytes", cli_json_count(analyzer->profile.leaked_bytes),
        "growing", growing_json(&analyzer->profile.growing),
        "turnover", growing_json(&analyzer->profile.replacing),
        "process", account->absence ? json_null() : json_pack("{s:o, s:o}",
            "peak", moment_json(account->peak),
            "end", moment_json(account->end)));
}
/* clang-format on */

static void charge_levels(struct merger *merger, struct analyzer *analyzer, size_t member,
                          const struct instant instants[LEVELS])
{
    struct merged *merged = merger->merged;

    for (size_t i = 0; i < LEVELS; i++) {
        struct instant *sum = i == LIVE_PEAK ? &merged->live_peak : &merged->marks[i];
        const struct stand *stand;
        uint64_t op = instants[i].op;

        if (!merger->levels[i].stands)
            continue;
        stand = &merger->levels[i].stands[member];
        if (stand->when.kind == WHEN_PEAK)
            op = analyzer->account->peak->op;
        sum->op += op;
        sum->time_ms = time_of(merged, &merger->levels[i]);
        sum->has_time = !merged->group.unclocked;
        add_bytes(&sum->live_bytes,
                  profile_charge_live(&analyzer->profile, stand->is_running ? op : 0,
                                      i == LIVE_PEAK ? PEAK_BYTES : mark_measure((enum mark)i)));
    }
}

static bool add_calls(struct merger *merger, struct analyzer *analyzer, size_t member,
                      struct ak_error *error)
{
    struct merged *merged = merger->merged;
    struct merged_process *process = &merged->processes[member];
    const struct ak_survey *survey = &analyzer->input.survey;
    const struct profile *profile = &analyzer->profile;
    struct sites sites = profile_sites(profile);

    merged->allocs += survey->allocs;
    merged->reallocs += survey->reallocs;
    merged->frees += survey->frees;
    merged->suppressed_blocks += profile->suppressed_blocks;
    add_bytes(&merged->suppressed_bytes, profile->suppressed_bytes);
    merged->is_incomplete |= recording_is_incomplete(&analyzer->input);
    process->is_running = merger->rolls[merged->focus].stands[member].is_running;
    process->facts = facts_json(analyzer);
    if (!process->facts || !tally_add(&merged->sites, &sites) ||
        (process->is_running && !(tally_add(&merged->growing, &profile->growing) &&
                                  tally_add(&merged->replacing, &profile->replacing))))
        return ak_fail(error, "out of memory for the table of sites");
    return !merger->visit || merger->visit(merger->state, &sites, error);
}

/* How far the account's moment is from the RSS that was sampled when it was wanted. */
static uint64_t doubt_of(const struct account *account, const struct when *when,
                         struct instant wanted)
{
    uint64_t counted = account->at->rss_bytes, sampled = counted;

    if (when->kind == WHEN_PEAK)
        sampled = ak_max(counted, account->starts_late ? 0 : account->missed_peak_bytes);
    else if (account->at->time_ms != wanted.time_ms || account->at->op != wanted.op)
        sampled = account_sampled_rss(account, wanted.op, wanted.time_ms);
    return sampled ? ak_max(counted, sampled) - ak_min(counted, sampled) : 0;
}

static bool add_pages(struct merged *merged, enum roll roll, const struct moment *moment,
                      const struct census *census)
{
    struct merged_process *process = &merged->processes[census->member];
    struct moment *sum = &merged->rolls[roll];
    uint64_t shared = 0;

    for (enum part part = 0; part < PARTS; part++) {
        sum->parts[part] += moment->parts[part] - census->shared[part];
        shared += census->shared[part];
    }
    sum->op += moment->op;
    sum->rss_bytes += moment->rss_bytes - shared;
    add_bytes(&sum->untouched_bytes, moment->untouched_bytes);
    merged->shared_bytes[roll] += shared;
    if (roll != merged->focus)
        return true;
    process->rss_bytes = moment->rss_bytes;
    process->shared_bytes = shared;
    return tally_add(&merged->charges, &moment->sites);
}

/* Every process is analyzed at the focus. At the other rolls only its pages are counted. */
static bool analyze(struct merger *merger, struct analyzer *analyzer, enum roll roll,
                    struct census *census, struct ak_error *error)
{
    struct merged *merged = merger->merged;
    const struct stand *stand = &census->crossing->stands[census->member];
    bool has_pages = stand->is_running && !merged->absence;
    struct instant instants[LEVELS] = {0}, instant = {0};

    levels_stop_at(&analyzer->profile.levels, 0);
    for (size_t i = 0; roll == merged->focus && i < LEVELS; i++)
        if (merger->levels[i].stands &&
            !moment_plan(&merger->levels[i].stands[census->member].when, false, &analyzer->profile,
                         analyzer->accountant, &instants[i], error))
            return false;
    if (has_pages) {
        if (!moment_plan(&stand->when, true, &analyzer->profile, analyzer->accountant, &instant,
                         error))
            return false;
        accountant_filter(analyzer->accountant, census_count, census);
    }
    if (!analyzer_take_profile(analyzer, error))
        return false;
    if (has_pages && !analyzer->account->at)
        return ak_fail(error, "its context file changed while it was being read");
    if (has_pages && !add_pages(merged, roll, analyzer->account->at, census))
        return ak_fail(error, "out of memory for the table of sites");
    if (has_pages)
        add_bytes(&merged->doubt_bytes[roll], doubt_of(analyzer->account, &stand->when, instant));
    if (roll != merged->focus)
        return true;
    charge_levels(merger, analyzer, census->member, instants);
    return add_calls(merger, analyzer, census->member, error);
}

static bool call_roll(struct merger *merger, enum roll roll)
{
    struct merged *merged = merger->merged;
    struct census census = {.group = &merged->group, .crossing = &merger->rolls[roll]};
    struct options options = merger->options;
    bool is_focus = roll == merged->focus, done = true;

    if (!is_focus)
        options.suppressions = (struct cli_list){0};
    merged->rolls[roll].time_ms = time_of(merged, census.crossing);
    for (; done && census.member < merged->group.count; census.member++) {
        const struct member *member = &merged->group.members[census.member];
        bool is_running = census.crossing->stands[census.member].is_running;
        struct analyzer analyzer;
        struct ak_error error;

        if (!is_running && member->start_ns < census.crossing->time_ns)
            merged->rolls[roll].op += member->ops;
        if (!is_running && !is_focus)
            continue;
        if (member->held)
            done = analyzer_borrow(&analyzer, merger->job, &options, member->path, member->held,
                                   is_focus);
        else
            done = (is_focus ? analyzer_open : analyzer_reopen)(&analyzer, merger->job, &options,
                                                                member->path);
        if (!done)
            break;
        done = analyze(merger, &analyzer, roll, &census, &error);
        if (!done)
            cli_say_error(member->path, &error);
        analyzer_close(&analyzer);
    }
    census_release(&census);
    return done;
}

static bool prepare(struct merged *merged, const struct cli_job *job, const struct options *options)
{
    const struct group *group = &merged->group;

    merged->focus = options->whens[MARK_AT].kind ? ROLL_AT : ROLL_PEAK;
    merged->sites.sites.has_at = merged->focus == ROLL_AT;
    merged->sites.sites.has_range = options->whens[MARK_FROM].kind != WHEN_NONE;
    for (size_t i = 0; !merged->absence && i < group->count; i++) {
        merged->absent_path = group->members[i].path;
        if (!group->members[i].curves[CURVE_RSS].count)
            merged->absence = "it has no account";
    }
    if (group->unclocked)
        cli_say("%s: %s" NO_CLOCK, group->unclocked->path, job->strict ? "" : "warning: ");
    merged->processes = calloc(group->count + 1, sizeof *merged->processes);
    if (!merged->processes)
        cli_say("out of memory");
    return merged->processes && !(group->unclocked && job->strict);
}

bool merge_traces(struct merged *merged, const struct cli_job *job, const struct options *options,
                  merge_visitor *visit, void *state)
{
    struct merger merger = {
        .merged = merged, .job = job, .options = *options, .visit = visit, .state = state};
    bool done;

    *merged = (struct merged){0};
    memset(merger.options.whens, 0, sizeof merger.options.whens);
    done = group_read(&merged->group, &job->traces, cli_read_flags(job)) &&
           prepare(merged, job, options) && place_all(&merger, options->whens);
    for (enum roll roll = 0; roll < ROLLS; roll++) {
        if (done && merger.rolls[roll].stands && (roll == merged->focus || !merged->absence))
            done = call_roll(&merger, roll);
    }
    for (enum roll roll = 0; roll < ROLLS; roll++)
        free(merger.rolls[roll].stands);
    for (size_t i = 0; i < LEVELS; i++)
        free(merger.levels[i].stands);
    return done;
}
