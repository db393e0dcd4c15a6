/* allocstat: where does the heap's memory go? */
#include "analyze/writers.h"
#include "cli/message.h"

const char cli_name[] = "allocstat";

struct report_state {
    size_t printed;
};

static enum cli_status report(struct report_state *reports, const struct cli_job *job,
                              const struct ak_input *input, const char *path,
                              const struct ak_allocator *allocator)
{
    const char *spec = allocator->name;
    struct analysis analysis = {.outcome = {.path = path, .spec = spec, .survey = &input->survey}};
    struct ak_error error;

    if (!analyze(&job->launch, allocator, input, &analysis, &error)) {
        cli_say_error(path, &error);
        return CLI_BAD_INPUT;
    }
    if (!analysis.outcome.valid)
        cli_say_failure(path, spec, &analysis.outcome.failure);
    if (!job->json) {
        fputs(reports->printed++ ? "\n\n" : "", stdout);
        analysis_print(&analysis);
        fflush(stdout);
    } else if (!cli_json_print(job, analysis_json(&analysis))) {
        return CLI_BAD_INPUT;
    }
    return analysis.outcome.valid ? CLI_FINE : CLI_FAILED;
}

static enum cli_status run(void *state, const struct cli_job *job)
{
    enum cli_status status = CLI_FINE;
    struct ak_input input;

    for (size_t t = 0; t < job->traces.count && !ferror(stdout); t++) {
        if (!cli_open_trace(job, job->traces.items[t], &input)) {
            status = CLI_BAD_INPUT;
            continue;
        }
        for (size_t a = 0; a < job->allocators.count; a++)
            status = cli_graver(status, report(state, job, &input, job->traces.items[t],
                                               &job->allocators.items[a]));
        ak_input_close(&input);
    }
    return status;
}

static const struct cli_command command = {
    .usage = "Usage: allocstat [-a SPEC]... [OPTION]... [TRACE|DIR]...\n"
             "Shows where a heap's memory goes: peak, fragmentation, splinters and coalescing.\n",
    .more_help = "\n"
                 "Examples:\n"
                 "  allocstat                                    trace.rep under seglist\n"
                 "  allocstat -a seglist:fit=best perl.rep       another placement policy\n"
                 "  allocstat --json | jq .fragmentation\n"
                 "\n"
                 "Exit status: 0 fine; 1 an allocator failed; 2 bad usage or bad input.\n",
    .short_options = "",
    .options = (const struct option[]){{0}},
    .run = run,
};

int main(int argc, char **argv)
{
    struct report_state reports = {0};

    return cli_main(&command, &reports, argc, argv);
}
