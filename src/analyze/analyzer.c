/* Opens a trace, and takes each analysis of it from the run to the finished result. */
#include "analyze/analyzer.h"

#include "analyze/measure/suppress.h"
#include "analyze/moments.h"
#include "cli/message.h"
#include "cli/open.h"
#include "pass/touch_search.h"

#include <stdlib.h>
#include <string.h>

/* Finds what the job's passes need to know of the program. Only the allocators that -a names have
 * their RSS predicted, since that takes passes of its own. */
static bool prepare_passes(struct analyzer *analyzer, struct ak_error *error)
{
    const struct cli_job *job = analyzer->job;
    bool has_replay = false, has_worker = false;

    for (size_t i = 0; i < job->allocators.count; i++) {
        has_replay |= strcmp(job->allocators.items[i].spec, CLI_RECORDED) != 0;
        has_worker |= analysis_needs_worker(&job->allocators.items[i]);
    }
    if (analyzer->options->html && job->names_allocators && has_replay)
        return forecast_open(&analyzer->forecast, &analyzer->input, error);
    return !has_worker || ak_find_touches(&analyzer->input, error);
}

/* The input is open. */
static bool start(struct analyzer *analyzer, bool wants_names)
{
    const struct options *options = analyzer->options;
    const char *path = analyzer->path;
    struct ak_error error;

    if ((wants_names &&
         !naming_apply(&options->naming, &analyzer->input, path, analyzer->job->strict, &error)) ||
        !prepare_passes(analyzer, &error) ||
        !profile_open(&analyzer->profile, &analyzer->input, &error) ||
        !(analyzer->accountant = accountant_open(&analyzer->profile, options->html, &error)) ||
        !moments_plan(options->whens, &analyzer->profile, analyzer->accountant, &error)) {
        cli_say_error(path, &error);
        analyzer_close(analyzer);
        return false;
    }
    return true;
}

bool analyzer_open(struct analyzer *analyzer, const struct cli_job *job,
                   const struct options *options, const char *path)
{
    *analyzer = (struct analyzer){.job = job, .options = options, .path = path};
    return cli_open_trace(job, path, &analyzer->input) && start(analyzer, true);
}

bool analyzer_reopen(struct analyzer *analyzer, const struct cli_job *job,
                     const struct options *options, const char *path)
{
    struct ak_error error;

    *analyzer = (struct analyzer){.job = job, .options = options, .path = path};
    if (ak_input_open(&analyzer->input, path, 0, &error))
        return start(analyzer, false);
    cli_say_error(path, &error);
    return false;
}

bool analyzer_borrow(struct analyzer *analyzer, const struct cli_job *job,
                     const struct options *options, const char *path, const struct ak_input *input,
                     bool is_first)
{
    *analyzer = (struct analyzer){
        .job = job, .options = options, .path = path, .input = *input, .borrows_input = true};
    if (is_first)
        cli_say_warnings(path, &input->survey.warnings);
    return start(analyzer, is_first);
}

static uint64_t rss_rise(const struct account *account)
{
    uint64_t first = account->moments->rss_bytes;

    return account->absence ? 0 : ak_less(account->peak->rss_bytes, first);
}

/* Completes the profile and the account after the first run. */
static bool settle(struct analyzer *analyzer, struct ak_error *error)
{
    const struct options *options = analyzer->options;
    struct profile *profile = &analyzer->profile;
    const struct account *account;

    if (analyzer->account)
        return true;
    if (!profile_find_wrappers(profile, &options->skips, error) ||
        !(account = accountant_finish(analyzer->accountant, &options->skips, error)) ||
        !profile_find_growing(profile, rss_rise(account), error) ||
        !suppress_apply(&options->suppressions, profile, analyzer->path, error))
        return false;
    moments_settle(options->whens, profile, account);
    analyzer->account = account;
    return true;
}

bool analyzer_take_profile(struct analyzer *analyzer, struct ak_error *error)
{
    return profile_stream(&analyzer->profile, NULL, NULL, error) && settle(analyzer, error);
}

struct analysis *analyzer_run(struct analyzer *analyzer, const struct ak_allocator *allocator,
                              struct tracker_observer *extra)
{
    bool needs_threads = !strcmp(allocator->spec, "system") || analyzer->forecast.predictor;
    struct analysis *analysis = calloc(1, sizeof *analysis);
    struct ak_error error = {.message = "out of memory"};

    if (analysis) {
        analysis->outcome = (struct cli_outcome){.path = analyzer->path, .spec = allocator->name};
        analysis->profile = &analyzer->profile;
    }
    if (!analysis || (needs_threads && !ak_input_find_threads(&analyzer->input, &error)) ||
        !analysis_run(analysis, &analyzer->job->launch, allocator, extra, &error) ||
        !measure_memory(analysis, analyzer->job, allocator, &analyzer->forecast, &error) ||
        !settle(analyzer, &error) || !analysis_finish(analysis, &error)) {
        cli_say("%s: %s: %s", analyzer->path, allocator->name, error.message);
        analysis_free(analysis);
        return NULL;
    }
    analysis->account = analyzer->account;
    if (!analysis->outcome.valid)
        cli_say_failure(analyzer->path, allocator->name, &analysis->outcome.failure);
    return analysis;
}

void analyzer_close(struct analyzer *analyzer)
{
    forecast_close(&analyzer->forecast);
    accountant_close(analyzer->accountant);
    profile_release(&analyzer->profile);
    if (analyzer->borrows_input)
        ak_input_release_findings(&analyzer->input);
    else
        ak_input_close(&analyzer->input);
}
