#include "analyze/study.h"

#include "analyze/workflow/suppress.h"
#include "cli/message.h"

#include <stdlib.h>

static void *take_profile(void *state)
{
    struct study *study = state;

    study->profile_is_whole = profile_take(&study->profile, &study->profile_error);
    return NULL;
}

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
    study->has_profiler = pthread_create(&study->profiler, NULL, take_profile, study) == 0;
    return true;
}

static bool await_profile(struct study *study, struct ak_error *error)
{
    if (!study->is_profiled) {
        if (study->has_profiler)
            pthread_join(study->profiler, NULL);
        else
            take_profile(study);
        study->is_profiled = true;
        if (study->profile_is_whole)
            study->profile_is_whole = suppress_apply(&study->options->suppressions, &study->profile,
                                                     study->path, &study->profile_error);
    }
    *error = study->profile_error;
    return study->profile_is_whole;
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
        !await_profile(study, &error) || !analysis_conclude(analysis, &error)) {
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
    if (study->has_profiler && !study->is_profiled)
        pthread_join(study->profiler, NULL);
    profile_release(&study->profile);
    ak_input_close(&study->input);
}
