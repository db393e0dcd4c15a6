/* allocreplay: is an allocator valid on a trace, how big, and how fast? */
#include "base/units.h"
#include "cli/message.h"
#include "replay/output.h"

const char cli_name[] = "allocreplay";

struct replay {
    struct cli_table table;
};

static void say_what_is_missing(const struct measures *measures)
{
    const struct cli_outcome *outcome = &measures->outcome;

    if (!outcome->valid)
        cli_say_failure(outcome->path, outcome->spec, &outcome->failure);
    else if (measures->timed_ops < outcome->survey->ops)
        cli_say("%s: %s's timing stopped at its limit, and covers the first %s of %s ops",
                outcome->path, outcome->spec, ak_count_text(measures->timed_ops).text,
                ak_count_text(outcome->survey->ops).text);
}

static enum cli_status run(void *state, const struct cli_job *job, const struct ak_input *input,
                           const char *path, const char *spec)
{
    struct replay *replay = state;
    struct measures measures = {.outcome = {.path = path, .spec = spec, .survey = &input->survey}};
    struct ak_error error;

    if (!measure(job->worker, input, &measures, &error)) {
        cli_say_error(path, &error);
        return CLI_BAD_INPUT;
    }
    say_what_is_missing(&measures);
    if (job->json ? !cli_json_print(job, measures_json(&measures))
                  : !measures_add_row(&replay->table, &measures))
        return CLI_BAD_INPUT;
    return measures.outcome.valid ? CLI_FINE : CLI_FAILED;
}

static void finish(void *state, const struct cli_job *job)
{
    struct replay *replay = state;

    (void)job;
    if (replay->table.columns)
        cli_table_print(&replay->table);
    cli_list_release(&replay->table.cells);
}

static const struct cli_command command = {
    .usage = "Usage: allocreplay [-a SPEC]... [OPTION]... [TRACE|DIR]...\n"
             "Runs traces through allocators: is each valid, how big, and how fast?\n",
    .more_help = "\n"
                 "Examples:\n"
                 "  allocreplay                                  trace.rep through seglist\n"
                 "  allocreplay -a seglist -a system perl.rep    two allocators side by side\n"
                 "  allocreplay -a seglist:fit=best --json traces/\n"
                 "\n"
                 "Exit status: 0 fine; 1 an allocator failed; 2 bad usage or bad input.\n",
    .run = run,
    .finish = finish,
};

int main(int argc, char **argv)
{
    struct replay replay = {0};

    return cli_main(&command, &replay, argc, argv);
}
