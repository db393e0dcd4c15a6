/* allocstat: where does the heap's memory go, and which line is to blame? */
#include "analyze/budget/budgets.h"
#include "analyze/run.h"
#include "cli/message.h"

const char cli_name[] = "allocstat";

static enum cli_status run(void *state, const struct cli_job *job)
{
    const struct options *options = state;
    enum cli_status status;

    if (!budgets_are_valid(&options->budgets, options->diff))
        return CLI_BAD_INPUT;
    if (options->merge && (options->diff || options->html)) {
        cli_say("--merge prints text, JSON or an export; it does not go with --diff or --html");
        return CLI_BAD_INPUT;
    }
    if (options->export || options->output)
        status = run_export(job, options);
    else if (options->merge)
        status = run_merge(job, options);
    else if (options->diff)
        status = run_diff(job, options);
    else
        status = run_reports(job, options);
    naming_say_unused(&options->naming);
    return status;
}

int main(int argc, char **argv)
{
    static const struct cli_command allocstat = {
        .usage = "Usage: allocstat [-a SPEC]... [OPTION]... [TRACE|DIR]...\n"
                 "Shows where a heap's memory goes, and which lines of code keep its holes open.\n",
        .more_help = own_help,
        .short_options = OWN_LETTERS,
        .options = own_options,
        .knows_recorded = true,
        .take_option = take_own_option,
        .run = run,
    };
    struct options options = {0};
    int status = cli_main(&allocstat, &options, argc, argv);

    options_release(&options);
    return status;
}
