/* allocstat: where does the heap's memory go, and which line is to blame? */
#include "analyze/analyzer.h"
#include "analyze/budget/budgets.h"
#include "analyze/diff/diff.h"
#include "analyze/export/export.h"
#include "analyze/html/page.h"
#include "analyze/write/json.h"
#include "analyze/write/text.h"
#include "cli/message.h"

const char cli_name[] = "allocstat";

struct command {
    struct options options; /* first, for take_own_option */
    size_t printed;
    struct page page;
};

static bool print_report(struct command *command, const struct cli_job *job,
                         const struct analysis *analysis)
{
    if (job->json)
        return cli_json_print(job, analysis_json(analysis, command->options.top));
    fputs(command->printed++ ? "\n\n" : "", stdout);
    return analysis_print(analysis, command->options.top);
}

static enum cli_status report(struct command *command, struct study *study,
                              const struct ak_allocator *allocator)
{
    struct analysis *analysis = page_analyze(&command->page, study, allocator);
    enum cli_status status = CLI_BAD_INPUT;

    if (analysis && print_report(command, study->job, analysis))
        status = analysis->outcome.valid ? CLI_FINE : CLI_FAILED;
    if (analysis)
        status = cli_graver(status, budgets_judge(study->options, NULL, analysis));
    study_drop(analysis);
    return status;
}

static enum cli_status report_all(struct command *command, const struct cli_job *job)
{
    enum cli_status status = CLI_FINE;
    struct study study;

    for (size_t trace = 0; trace < job->traces.count && !ferror(stdout); trace++) {
        if (!study_open(&study, job, &command->options, job->traces.items[trace])) {
            status = CLI_BAD_INPUT;
            continue;
        }
        for (size_t i = 0; i < job->allocators.count && !ferror(stdout); i++)
            status = cli_graver(status, report(command, &study, &job->allocators.items[i]));
        study_close(&study);
    }
    return page_finish(&command->page, job, command->options.html) ? status : CLI_BAD_INPUT;
}

static enum cli_status run(void *state, const struct cli_job *job)
{
    struct command *command = state;

    if (!budgets_are_sound(&command->options))
        return CLI_BAD_INPUT;
    if (command->options.export || command->options.output)
        return export_run(job, &command->options);
    if (command->options.diff)
        return diff_run(job, &command->options);
    return report_all(command, job);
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
    struct command command = {0};
    int status = cli_main(&allocstat, &command, argc, argv);

    options_release(&command.options);
    return status;
}
