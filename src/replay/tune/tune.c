/* Checks what --tune was given, and takes each recording through the search to a report. */
#include "replay/tune/tune.h"

#include "cli/message.h"
#include "cli/progress.h"
#include "context/reader.h"
#include "replay/run/jobs.h"
#include "replay/tune/report.h"

enum { DEFAULT_REPEATS = 3, ROOM_FOR_A_JOB = 3 /* times what the program took */ };

static bool can_tune(const struct cli_job *job, const struct options *options)
{
    if (options->shrink_to || options->debug || options->latency || options->check.dump_count ||
        options->check.validate_every || options->full_check) {
        cli_say("--tune cannot be combined with --check, --dump-at, --full-check, --gdb, --latency "
                "or --shrink");
        return false;
    }
    for (size_t i = 0; i < job->allocators.count; i++) {
        const struct ak_allocator *given = &job->allocators.items[i];

        if (given->is_compiled_malloc ||
            (strcmp(given->spec, "system") != 0 && strcmp(given->name, "hybrid") != 0)) {
            cli_say("%s: with --tune, -a adds a malloc that a program can preload, such as PATH.so "
                    "or system:MALLOC_ARENA_MAX=4",
                    given->name);
            return false;
        }
    }
    return true;
}

static enum cli_status say_failures(const struct tuning *tuning)
{
    enum cli_status status = CLI_FINE;

    for (size_t i = 0; i < tuning->count; i++) {
        const struct run *run = &tuning->candidates[i].run;

        if (run->is_lost) {
            status = CLI_BAD_INPUT;
        } else if (!run->outcome.valid) {
            cli_say_failure(run->outcome.path, run->outcome.spec, &run->outcome.failure);
            status = cli_graver(status, CLI_FAILED);
        }
    }
    return status;
}

static enum cli_status search_and_report(const struct trace *trace)
{
    enum cli_status status = CLI_BAD_INPUT;
    struct tuning tuning;

    if (tuning_search(&tuning, trace)) {
        struct advice advice = advise(&tuning);

        cli_progress_clear();
        status = say_failures(&tuning);
        if (!(trace->job->json ? tuning_print_json : tuning_print_text)(&tuning, &advice))
            status = CLI_BAD_INPUT;
    }
    tuning_release(&tuning);
    return status;
}

static enum cli_status tune_trace(const struct cli_job *job, struct options options,
                                  const char *path)
{
    enum cli_status status = CLI_BAD_INPUT;
    struct trace trace;
    uint64_t peak;

    if (!trace_open(&trace, job, &options, path))
        return CLI_BAD_INPUT;
    peak = ak_own_rss_bytes(&ak_context_info(trace.input.context, NULL)->end);
    if (peak && trace.input.start->allocator) {
        trace.jobs = options.jobs ? options.jobs : jobs_that_fit(ROOM_FOR_A_JOB * peak);
        options.repeats = options.repeats ? options.repeats : DEFAULT_REPEATS;
        status = search_and_report(&trace);
    } else {
        cli_say("%s: --tune needs the program's RSS, which is in the context file of a finished "
                "recording; make one with allocrec",
                path);
    }
    trace_close(&trace);
    return status;
}

enum cli_status tune(const struct cli_job *job, const struct options *options)
{
    enum cli_status status = CLI_FINE;

    if (!can_tune(job, options))
        return CLI_BAD_INPUT;
    for (size_t i = 0; i < job->traces.count && !ferror(stdout); i++) {
        if (i && !job->json)
            putchar('\n');
        status = cli_graver(status, tune_trace(job, *options, job->traces.items[i]));
    }
    return status;
}
