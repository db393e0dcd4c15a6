/* allocstat's default mode: a report for each trace and allocator, and the page of --html. */
#include "analyze/analyzer.h"
#include "analyze/budget/budgets.h"
#include "analyze/html/page.h"
#include "analyze/run.h"
#include "analyze/write/json.h"
#include "analyze/write/text.h"
#include "cli/message.h"

/* What the command has produced so far. */
struct output {
    size_t printed;
    struct page page;
};

/* As analyzer_run, but the heap map observes the run, and the page gets the result. */
static struct analysis *analyze_for_page(struct study *study, const struct ak_allocator *allocator,
                                         struct page *page)
{
    struct map map;
    bool has_map = map_start(&map, &study->input.survey);
    struct analysis *analysis = study_analyze(study, allocator, has_map ? &map.onlooker : NULL);

    if (!has_map)
        page->is_spoiled = true;
    else if (analysis)
        page_add(page, study->job, analysis, &map, study->options->top);
    map_release(&map);
    return analysis;
}

static bool print_report(struct output *output, const struct cli_job *job,
                         const struct analysis *analysis, size_t top)
{
    if (job->json)
        return cli_json_print(job, analysis_json(analysis, top));
    fputs(output->printed++ ? "\n\n" : "", stdout);
    return analysis_print(analysis, top);
}

static enum cli_status report(struct output *output, struct study *study,
                              const struct ak_allocator *allocator)
{
    const struct options *options = study->options;
    struct analysis *analysis = options->html ? analyze_for_page(study, allocator, &output->page)
                                              : study_analyze(study, allocator, NULL);
    enum cli_status status = CLI_BAD_INPUT;

    if (!analysis)
        return status;
    if (print_report(output, study->job, analysis, options->top))
        status = analysis->outcome.valid ? CLI_FINE : CLI_FAILED;
    status = cli_graver(status, budgets_check(&options->budgets, NULL, analysis, options->top));
    study_drop(analysis);
    return status;
}

enum cli_status run_reports(const struct cli_job *job, const struct options *options)
{
    enum cli_status status = CLI_FINE;
    struct output output = {0};
    struct study study;

    for (size_t trace = 0; trace < job->traces.count && !ferror(stdout); trace++) {
        if (!study_open(&study, job, options, job->traces.items[trace])) {
            status = CLI_BAD_INPUT;
            continue;
        }
        for (size_t i = 0; i < job->allocators.count && !ferror(stdout); i++)
            status = cli_graver(status, report(&output, &study, &job->allocators.items[i]));
        study_close(&study);
    }
    if (options->html && !page_finish(&output.page, job, options->html))
        return CLI_BAD_INPUT;
    return status;
}
