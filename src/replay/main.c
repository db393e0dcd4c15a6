/* allocreplay: is an allocator valid on a trace, how big, and how fast? */
#include "base/units.h"
#include "cli/message.h"
#include "replay/output.h"

const char cli_name[] = "allocreplay";

struct replay {
    struct options options;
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

static bool take_option(void *state, int code, const char *argument)
{
    return take_own_option(&((struct replay *)state)->options, code, argument);
}

static bool dumps_are_in_range(const struct ak_pass *check, const struct ak_input *input,
                               struct ak_error *error)
{
    for (size_t i = 0; i < check->dump_count; i++)
        if (check->dump_ops[i] > input->survey.ops)
            return ak_fail(error, "there is no op %s to dump the heap at; the last is %s",
                           ak_count_text(check->dump_ops[i]).text,
                           ak_count_text(input->survey.ops).text);
    return true;
}

static enum cli_status run(void *state, const struct cli_job *job, const struct ak_input *input,
                           const char *path, const char *spec)
{
    struct replay *replay = state;
    struct measures measures = {.outcome = {.path = path, .spec = spec, .survey = &input->survey}};
    struct ak_error error;

    replay->options.check.dumps_to_stderr = job->json;
    if (!dumps_are_in_range(&replay->options.check, input, &error) ||
        !measure(job->worker, &replay->options, input, &measures, &error)) {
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
    .more_help = own_help,
    .options = own_options,
    .take_option = take_option,
    .run = run,
    .finish = finish,
};

int main(int argc, char **argv)
{
    struct replay replay = {0};

    return cli_main(&command, &replay, argc, argv);
}
