/* Drives --shrink: confirms the failure, minimizes the trace, and writes the result. */
#include "replay/shrink/shrink.h"

#include "base/bits.h"
#include "base/system.h"
#include "base/units.h"
#include "cli/message.h"
#include "cli/progress.h"
#include "cli/rerun.h"
#include "replay/shrink/edit.h"
#include "replay/shrink/file.h"
#include "replay/shrink/remove.h"
#include "replay/shrink/report.h"

#include <sys/resource.h>

enum {
    /* A result that is longer may be a local minimum, and is worth a fresh start. */
    SHORT_ENOUGH = 8,
    ATTEMPTS = 6,
    CONFIRMATIONS = 3,
    SHORT_TIMEOUT_MS = 100,
    TIMEOUT_GROWTH = 4,
};

/* The failing part of the trace, as it was given. */
struct origin {
    struct testcase testcase;
    struct ak_error failure;
};

/* Each kind of edit is tried only once the cheaper kinds before it have no more to give. */
static void descend(struct search *search, unsigned attempt)
{
    uint64_t gains;

    edit_away_context(search);
    if (attempt % 2 == 0)
        remove_outside_window(search);
    do {
        gains = search->gains;
        search->gave_up = false;
        remove_blocks(search, attempt);
        remove_ops(search, attempt);
        if (gains == search->gains)
            edit_calls(search);
        if (gains == search->gains)
            edit_sizes(search);
        if (gains == search->gains)
            edit_pairs(search);
    } while (gains != search->gains);
}

static void go_to(struct search *search, const struct origin *origin)
{
    testcase_copy(&search->best, &origin->testcase);
    search->failure = origin->failure;
}

/* Without the memory to keep one result while it seeks another, it makes do with the first. */
static void minimize(struct search *search, const struct origin *origin)
{
    struct origin shortest;
    bool gave_up = false;

    go_to(search, origin);
    descend(search, 0);
    if (!testcase_init(&shortest.testcase, search->best.count, NULL)) {
        testcase_release(&shortest.testcase);
        return;
    }
    for (unsigned attempt = 1;; attempt++) {
        if (attempt == 1 || search->best.count < shortest.testcase.count) {
            testcase_copy(&shortest.testcase, &search->best);
            shortest.failure = search->failure;
            gave_up = search->gave_up;
        }
        if (attempt == ATTEMPTS || shortest.testcase.count <= SHORT_ENOUGH ||
            search_is_stopped(search) || (gave_up && attempt > 1))
            break;
        go_to(search, origin);
        descend(search, attempt);
    }
    go_to(search, &shortest);
    search->gave_up = gave_up;
    testcase_release(&shortest.testcase);
}

/* Edits get a short timeout. Under it a slow op passes for a hang, so a hang is confirmed under the
 * user's timeout, and sought again with more patience if that fails. Returns whether the result
 * fails every time. */
static bool minimize_and_confirm(struct search *search, const struct origin *origin,
                                 uint64_t timeout_ms)
{
    uint64_t full_ms = search->launch.timeout_ms;
    bool hangs = is_hang(&origin->failure);
    unsigned times = hangs ? 1 : CONFIRMATIONS;

    for (;; timeout_ms *= TIMEOUT_GROWTH) {
        search->launch.timeout_ms = full_ms ? ak_min(timeout_ms, full_ms) : timeout_ms;
        minimize(search, origin);
        search->launch.timeout_ms = full_ms;
        if (search_confirm(search, times) == times || search_is_stopped(search))
            return true;
        if (!hangs || timeout_ms >= full_ms)
            return false;
    }
}

/* False, with a message, unless it fails again and again. Sets the first timeout for edits. */
static bool is_repeatable(struct search *search, uint64_t *timeout_ms)
{
    uint64_t start = ak_now_ns();
    unsigned alike;

    *timeout_ms = SHORT_TIMEOUT_MS;
    if (is_hang(&search->failure))
        return true;
    alike = search_confirm(search, CONFIRMATIONS);
    /* No op takes longer than all of them, several times over. */
    *timeout_ms += (ak_now_ns() - start) / 1000000;
    if (alike == CONFIRMATIONS || search_is_stopped(search))
        return true;
    cli_say("%s: the failure is flaky: it came back in %u of %d runs, so nothing was written; does "
            "%s depend on addresses, time or uninitialized memory?",
            search->path, alike, CONFIRMATIONS, search->allocator->name);
    return false;
}

static void say_doubts(const struct shrunk *shrunk, const char *path)
{
    if (search_is_stopped(shrunk->search))
        cli_say("%s: %s; this is the shortest trace so far", path,
                search_was_interrupted() ? "interrupted" : "stopped");
    else if (shrunk->is_flaky)
        cli_say("%s: warning: the failure is flaky, and this trace does not show it every time",
                path);
    else if (!shrunk->is_minimal)
        cli_say("%s: it may not be minimal: the search ended after many edits that did not help",
                path);
}

static bool load(struct search *search, struct origin *origin, const struct trace *trace)
{
    /* A later run starts from what the whole trace left behind. */
    uint64_t ops = search->pass->rerun.last_run ? trace->input.survey.ops : origin->failure.op;
    struct ak_error error;

    if (ops > TESTCASE_MAX_OPS) {
        ak_error_set(&error, "only a failure in the first %s ops can be shrunk",
                     ak_count_text(TESTCASE_MAX_OPS).text);
    } else if (testcase_init(&origin->testcase, ops, &error) &&
               testcase_init(&search->best, ops, &error) &&
               testcase_load(&origin->testcase, &trace->input, ops, &error)) {
        go_to(search, origin);
        search->first_count = origin->testcase.count;
        return true;
    }
    cli_say_error(trace->path, &error);
    return false;
}

static enum cli_status shrink_failure(const struct trace *trace, const struct run *run,
                                      uint64_t start_ns)
{
    const struct ak_pass pass = cli_failing_pass(&run->outcome, &trace->options->check);
    struct search search = {.allocator = run->allocator,
                            .pass = &pass,
                            .path = trace->path,
                            .launch = trace->job->launch,
                            .jobs = trace->jobs};
    struct origin origin = {.failure =
                                pass.rerun.last_run ? run->outcome.symptom : run->outcome.failure};
    struct shrunk shrunk = {.search = &search};
    bool done = load(&search, &origin, trace);
    uint64_t timeout_ms;

    search.launch.quiet = true;
    search.launch.jobs = search.jobs;
    /* Thousands of crashes are to come. */
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    search_catch_signals();
    if (done && !is_repeatable(&search, &timeout_ms)) {
        done = shrink_report(trace, run, NULL);
    } else if (done) {
        shrunk.is_flaky = !minimize_and_confirm(&search, &origin, timeout_ms);
        shrunk.is_minimal = !search.gave_up && !search_is_stopped(&search);
        search_diagnose(&search);
        shrunk.seconds = (double)(ak_now_ns() - start_ns) / 1e9;
        cli_progress_clear();
        done = shrink_write(&search.best, trace->options->shrink_to);
        if (done)
            say_doubts(&shrunk, trace->options->shrink_to);
        done = done && shrink_report(trace, run, &shrunk);
    }
    testcase_release(&origin.testcase);
    testcase_release(&search.best);
    return done && !search.is_broken ? CLI_FAILED : CLI_BAD_INPUT;
}

static enum cli_status shrink_trace(const struct trace *trace, uint64_t start_ns)
{
    struct run run = run_for(trace, trace->job->allocators.items);
    const struct cli_outcome *outcome = &run.outcome;

    run_check(trace, &run);
    cli_progress_clear();
    if (run.is_lost)
        return CLI_BAD_INPUT;
    if (outcome->valid) {
        cli_say("%s: %s does not fail on it, so there is nothing to shrink%s", trace->path,
                outcome->spec,
                trace->options->check.validate_every ? "" : "; --check looks harder");
        return shrink_report(trace, &run, NULL) ? CLI_FINE : CLI_BAD_INPUT;
    }
    cli_say_failure(trace->path, outcome->spec, &outcome->failure);
    if (outcome->failure.op || outcome->rerun.last_run)
        return shrink_failure(trace, &run, start_ns);
    cli_say("%s: it fails before the first op, so there is nothing to shrink", outcome->spec);
    return shrink_report(trace, &run, NULL) ? CLI_FAILED : CLI_BAD_INPUT;
}

static bool is_well_asked(const struct cli_job *job, const struct options *options)
{
    const char *clash = options->check.threads      ? "--threads"
                        : options->check.dump_count ? "--dump-at"
                        : options->debug            ? "--gdb"
                                                    : NULL;

    if (clash)
        cli_say("--shrink cannot be used with %s", clash);
    else if (job->traces.count != 1)
        cli_say("--shrink takes one trace, not %zu", job->traces.count);
    else if (job->allocators.count != 1)
        cli_say("--shrink takes one allocator, not %zu", job->allocators.count);
    else
        return shrink_may_write(job, options->shrink_to);
    return false;
}

enum cli_status shrink(const struct cli_job *job, const struct options *options)
{
    uint64_t start_ns = ak_now_ns();
    enum cli_status status;
    struct trace trace;

    if (!is_well_asked(job, options) || !trace_open(&trace, job, options, job->traces.items[0]))
        return CLI_BAD_INPUT;
    status = shrink_trace(&trace, start_ns);
    trace_close(&trace);
    return status;
}
