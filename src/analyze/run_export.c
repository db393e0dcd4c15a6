/* allocstat --export: checks the usage, runs the analyses, and writes them in one format. */
#include "analyze/analyzer.h"
#include "analyze/budget/budgets.h"
#include "analyze/export/format.h"
#include "analyze/merger.h"
#include "analyze/run.h"
#include "analyze/write/coverage.h"
#include "base/atomic_file.h"
#include "cli/message.h"
#include "cli/open.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct task {
    const struct cli_job *job;
    const struct options *options;
    const struct format *format;
    struct export_source source;
    FILE *out;
};

static bool choose_format(struct task *task, struct ak_error *error)
{
    if (!task->options->export)
        return ak_fail(error, "-o names the file for an export; add --export FORMAT");
    task->format = format_parse(task->options->export, &task->source.measure, error);
    return task->format != NULL;
}

static bool output_is_a_trace(const struct task *task)
{
    const struct cli_list *traces = &task->job->traces;
    struct stat output, trace;

    if (!task->options->output || stat(task->options->output, &output) != 0)
        return false;
    for (size_t i = 0; i < traces->count; i++)
        if (stat(traces->items[i], &trace) == 0 && trace.st_dev == output.st_dev &&
            trace.st_ino == output.st_ino)
            return true;
    return false;
}

static bool check_usage(const struct task *task, struct ak_error *error)
{
    const struct cli_job *job = task->job;
    const struct options *options = task->options;
    const struct format *format = task->format;
    const char *conflict = job->json       ? "--json"
                           : options->diff ? "--diff"
                           : options->html ? "--html"
                                           : NULL;

    if (conflict)
        return ak_fail(error, "--export and %s cannot be combined; run each by itself", conflict);
    if (options->budgets.count && format->traits & NEEDS_NO_ALLOCATOR)
        return ak_fail(error, "--export %s makes no report for --fail-if to judge", format->name);
    if (format->traits & NEEDS_NO_ALLOCATOR &&
        (options->whens[MARK_AT].kind || options->whens[MARK_FROM].kind))
        return ak_fail(error, "--export %s is the whole trace, so it takes no --at, --from or --to",
                       format->name);
    if (task->source.measure == LIVE_BYTES && !options->whens[MARK_AT].kind)
        return ak_fail(error, "live_bytes needs a moment; add --at WHEN");
    if (task->source.measure == GROWTH_BYTES && !options->whens[MARK_FROM].kind)
        return ak_fail(error, "growth_bytes needs two moments; add --from WHEN or --to WHEN");
    if (options->top && !(format->traits & TAKES_TOP))
        return ak_fail(error, "--export %s leaves nothing out, so it takes no --top", format->name);
    if (options->merge && !(format->traits & (MERGES_STACKS | MERGES_NAMES)))
        return ak_fail(error, "--export %s holds one process; with --merge, use folded or csv",
                       format->name);
    if (options->merge &&
        (task->source.measure == PINNED_BYTES || task->source.measure == PINNED_BLOCKS))
        return ak_fail(error, "--merge runs no allocator, so it has no %s",
                       measure_names[task->source.measure]);
    if (!options->merge && !(format->traits & HOLDS_SEVERAL) &&
        (job->traces.count > 1 || job->allocators.count > 1))
        return ak_fail(error, "--export %s holds one %s; name one, or use csv", format->name,
                       job->traces.count > 1 ? "trace" : "allocator");
    if (output_is_a_trace(task))
        return ak_fail(error, "-o names a trace that is to be read; choose another file");
    return true;
}

static enum cli_status write_source(struct task *task, const char *path)
{
    struct ak_error error;

    if (!task->format->write(task->out, &task->source, &error)) {
        cli_say_error(path, &error);
        return CLI_BAD_INPUT;
    }
    task->source.is_first = false;
    return CLI_FINE;
}

static enum cli_status write_trace(struct task *task, const char *path)
{
    enum cli_status status;
    struct ak_input input;

    if (!cli_open_trace(task->job, path, &input))
        return CLI_BAD_INPUT;
    coverage_say(path, coverage_of(input.start, 0));
    task->source.input = &input;
    status = write_source(task, path);
    task->source.input = NULL;
    ak_input_close(&input);
    return status;
}

static enum cli_status write_analyses(struct task *task, const char *path)
{
    const struct cli_allocators *allocators = &task->job->allocators;
    enum cli_status status = CLI_FINE;
    struct analyzer analyzer;

    if (!analyzer_open(&analyzer, task->job, task->options, path))
        return CLI_BAD_INPUT;
    coverage_say(path, profile_coverage(&analyzer.profile));
    task->source.input = &analyzer.input;
    for (size_t i = 0; i < allocators->count && !ferror(task->out); i++) {
        struct analysis *analysis = analyzer_run(&analyzer, &allocators->items[i], NULL);

        task->source.analysis = analysis;
        if (!analysis || !analysis->outcome.valid)
            status = cli_graver(status, analysis ? CLI_FAILED : CLI_BAD_INPUT);
        if (analysis && (analysis->outcome.valid || task->format->traits & HOLDS_SEVERAL))
            status = cli_graver(status, write_source(task, path));
        if (analysis)
            status = cli_graver(
                status, budgets_check(&task->options->budgets, NULL, analysis, task->options->top));
        analysis_free(analysis);
    }
    task->source.input = NULL;
    analyzer_close(&analyzer);
    return status;
}

static bool write_sites(void *state, const struct sites *sites, struct ak_error *error)
{
    struct task *task = state;
    struct analysis analysis = {.outcome = {.path = "(merged)", .spec = CLI_RECORDED},
                                .sites = *sites};
    struct export_source source = task->source;

    source.analysis = &analysis;
    task->source.is_first = false;
    return task->format->write(task->out, &source, error);
}

static enum cli_status write_merged(struct task *task)
{
    bool by_name = task->format->traits & MERGES_NAMES;
    enum cli_status status = CLI_BAD_INPUT;
    struct merged merged;
    struct ak_error error;

    if (merge_traces(&merged, task->job, task->options, by_name ? NULL : write_sites, task)) {
        sites_sort(&merged.sites.sites, task->source.measure);
        if (!by_name || write_sites(task, &merged.sites.sites, &error))
            status = budgets_check_merged(&task->options->budgets, &merged, task->options->top);
        else
            cli_say("%s", error.message);
    }
    merged_release(&merged);
    return status;
}

static enum cli_status write_all(struct task *task)
{
    const struct cli_list *traces = &task->job->traces;
    enum cli_status status = CLI_FINE;

    if (task->format->traits & BINARY && isatty(fileno(task->out))) {
        cli_say("--export %s is binary, and unfit for a terminal; use -o FILE or a pipe",
                task->format->name);
        return CLI_BAD_INPUT;
    }
    if (task->options->merge)
        return write_merged(task);
    for (size_t i = 0; i < traces->count && !ferror(task->out); i++)
        status = cli_graver(status, task->format->traits & NEEDS_NO_ALLOCATOR
                                        ? write_trace(task, traces->items[i])
                                        : write_analyses(task, traces->items[i]));
    return status;
}

/* Writes the export to a copy of `fd`, since fclose and the atomic file each close their own. */
static bool write_through(struct task *task, int fd, enum cli_status *status)
{
    int copy = fcntl(fd, F_DUPFD_CLOEXEC, 0);
    bool is_whole;

    if (copy < 0)
        return false;
    task->out = fdopen(copy, "w");
    if (!task->out) {
        close(copy);
        return false;
    }
    *status = write_all(task);
    is_whole = !ferror(task->out);
    return fclose(task->out) == 0 && is_whole;
}

static enum cli_status write_file(struct task *task, const char *path)
{
    enum cli_status status = CLI_BAD_INPUT;
    struct ak_atomic_file file;
    struct ak_error error;

    if (ak_atomic_file_open(&file, path, &error)) {
        if (!write_through(task, file.fd, &status)) {
            ak_error_set(&error, "cannot write it: %s", strerror(errno));
            ak_atomic_file_discard(&file);
        } else if (status == CLI_BAD_INPUT || task->source.is_first) {
            ak_atomic_file_discard(&file);
            return status;
        } else if (ak_atomic_file_commit(&file, &error)) {
            return status;
        }
    }
    cli_say_error(path, &error);
    return CLI_BAD_INPUT;
}

enum cli_status run_export(const struct cli_job *job, const struct options *options)
{
    struct sites asked = {.has_at = options->whens[MARK_AT].kind != WHEN_NONE,
                          .has_range = options->whens[MARK_FROM].kind != WHEN_NONE};
    struct task task = {.job = job,
                        .options = options,
                        .source = {.measure = sites_asked_measure(&asked, PEAK_BYTES),
                                   .top = options->top,
                                   .is_first = true},
                        .out = stdout};
    struct ak_error error;

    if (!choose_format(&task, &error) || !check_usage(&task, &error)) {
        cli_say("%s", error.message);
        return CLI_BAD_INPUT;
    }
    return options->output && strcmp(options->output, "-") != 0 ? write_file(&task, options->output)
                                                                : write_all(&task);
}
