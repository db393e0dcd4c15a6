/* allocstat's default mode: a report for each trace and allocator, and the page of --html. */
#include "analyze/analyzer.h"
#include "analyze/budget/budgets.h"
#include "analyze/html/page.h"
#include "analyze/run.h"
#include "analyze/write/json.h"
#include "analyze/write/text.h"

/* What the command has produced so far. */
struct output {
    size_t printed;
    struct page page;
};

/* As analyzer_run, but the heap map observes the run, and the page gets the result. */
static struct analysis *analyze_for_page(struct analyzer *analyzer,
                                         const struct ak_allocator *allocator, struct page *page)
{
    struct map map;
    bool has_map = map_start(&map, &analyzer->input.survey);
    struct analysis *analysis = analyzer_run(analyzer, allocator, has_map ? &map.observer : NULL);

    if (!has_map)
        page->is_out_of_memory = true;
    else if (analysis)
        page_add(page, analyzer->job, analysis, &map, analyzer->options->top);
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

static enum cli_status report(struct output *output, struct analyzer *analyzer,
                              const struct ak_allocator *allocator)
{
    const struct options *options = analyzer->options;
    struct analysis *analysis = options->html ? analyze_for_page(analyzer, allocator, &output->page)
                                              : analyzer_run(analyzer, allocator, NULL);
    enum cli_status status = CLI_BAD_INPUT;

    if (!analysis)
        return status;
    if (print_report(output, analyzer->job, analysis, options->top))
        status = analysis->outcome.valid ? CLI_FINE : CLI_FAILED;
    status = cli_graver(status, budgets_check(&options->budgets, NULL, analysis, options->top));
    analysis_free(analysis);
    return status;
}

enum cli_status run_reports(const struct cli_job *job, const struct options *options)
{
    enum cli_status status = CLI_FINE;
    struct output output = {0};
    struct analyzer analyzer;

    for (size_t trace = 0; trace < job->traces.count && !ferror(stdout); trace++) {
        if (!analyzer_open(&analyzer, job, options, job->traces.items[trace])) {
            status = CLI_BAD_INPUT;
            continue;
        }
        for (size_t i = 0; i < job->allocators.count && !ferror(stdout); i++)
            status = cli_graver(status, report(&output, &analyzer, &job->allocators.items[i]));
        analyzer_close(&analyzer);
    }
    if (options->html && !page_finish(&output.page, job, options->html))
        return CLI_BAD_INPUT;
    return status;
}
