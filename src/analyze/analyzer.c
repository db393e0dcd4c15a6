#include "analyze/analyzer.h"

#include "analyze/measure/suppress.h"
#include "cli/message.h"

#include <stdlib.h>

bool study_open(struct study *study, const struct cli_job *job, const struct options *options,
                const char *path)
{
    struct ak_error error;

    *study = (struct study){.job = job, .options = options, .path = path};
    if (!cli_open_trace(job, path, &study->input))
        return false;
    if (!profile_open(&study->profile, &study->input, &error)) {
        cli_say_error(path, &error);
        study_close(study);
        return false;
    }
    return true;
}

static bool suppress_once(struct study *study, struct ak_error *error)
{
    if (!study->is_suppressed)
        study->is_suppressed =
            suppress_apply(&study->options->suppressions, &study->profile, study->path, error);
    return study->is_suppressed;
}

struct analysis *study_analyze(struct study *study, const struct ak_allocator *allocator,
                               struct onlooker *onlooker)
{
    struct analysis *analysis = calloc(1, sizeof *analysis);
    struct ak_error error = {.message = "out of memory"};

    if (analysis) {
        analysis->outcome = (struct cli_outcome){.path = study->path, .spec = allocator->name};
        analysis->profile = &study->profile;
    }
    if (!analysis || !analysis_replay(analysis, &study->job->launch, allocator, onlooker, &error) ||
        !suppress_once(study, &error) || !analysis_conclude(analysis, &error)) {
        cli_say("%s: %s: %s", study->path, allocator->name, error.message);
        study_drop(analysis);
        return NULL;
    }
    if (!analysis->outcome.valid)
        cli_say_failure(study->path, allocator->name, &analysis->outcome.failure);
    return analysis;
}

void study_drop(struct analysis *analysis)
{
    if (analysis)
        analysis_release(analysis);
    free(analysis);
}

void study_close(struct study *study)
{
    profile_release(&study->profile);
    ak_input_close(&study->input);
}
