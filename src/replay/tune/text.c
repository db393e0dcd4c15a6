/* Prints the finalists as a table, and the advice as lines to paste. */
#include "replay/tune/report.h"

#include "base/units.h"
#include "cli/message.h"
#include "cli/table.h"
#include "context/reader.h"

#include <math.h>

/* In whole percent. */
static double change_of(uint64_t from, uint64_t to)
{
    return round(100 * (cli_ratio(to, from) - 1));
}

static struct ak_text change_text(double percent)
{
    struct ak_text text = {"-"};

    if (isfinite(percent))
        snprintf(text.text, sizeof text.text, percent != 0 ? "%+.0f%%" : "0%%", percent);
    return text;
}

static struct ak_text figure_text(uint64_t bytes, bool is_trusted)
{
    struct ak_text text = {"-"};

    if (bytes)
        snprintf(text.text, sizeof text.text, "%s%.30s", is_trusted ? "" : "?",
                 ak_bytes_text(bytes).text);
    return text;
}

static bool add_row(struct cli_table *table, const struct tuning *tuning,
                    const struct candidate *candidate)
{
    const struct candidate *recorded = tuning->candidates;
    bool is_trusted = candidate_is_trusted(candidate), is_change = candidate != recorded;
    struct ak_text peak = figure_text(candidate_peak(candidate), is_trusted);
    struct ak_text end =
        figure_text(candidate_end(candidate), is_trusted && candidate->run.prediction.is_end_sound);
    struct ak_text gain = change_text(
        is_trusted ? change_of(candidate_peak(recorded), candidate_peak(candidate)) : NAN);
    struct ak_text cost = change_text(round(100 * time_cost(tuning, candidate)));

    return cli_table_add(table, (const char *[]){candidate->allocator.name, peak.text,
                                                 is_change ? gain.text : "as recorded", end.text,
                                                 is_change ? cost.text : "-"});
}

static bool print_table(const struct tuning *tuning, const struct advice *advice)
{
    struct cli_table table = {.columns = 5, .text_columns = 1};
    bool done =
        cli_table_add(&table, (const char *[]){"allocator", "peak", "change", "end", "run time"});

    for (size_t i = 0; done && i < advice->count; i++)
        done = add_row(&table, tuning, advice->finalists[i]);
    if (done)
        cli_table_print(&table);
    cli_list_release(&table.cells);
    return done;
}

static void print_figure(const char *moment, uint64_t now, uint64_t then)
{
    double change = change_of(now, then);

    printf("%s at the %s", ak_bytes_text(then).text, moment);
    if (change != 0)
        printf(", %.0f%% %s", fabs(change), change < 0 ? "less" : "more");
    else
        printf(", as now");
}

static void print_figures(const struct tuning *tuning, const struct candidate *candidate)
{
    print_figure("peak", candidate_peak(tuning->candidates), candidate_peak(candidate));
    if (candidate->run.prediction.is_end_sound) {
        printf("; ");
        print_figure("end", candidate_end(tuning->candidates), candidate_end(candidate));
    }
}

static void print_change(const struct tuning *tuning, const char *title,
                         const struct candidate *candidate)
{
    double cost = round(100 * time_cost(tuning, candidate));

    printf("\n%s: ", title);
    print_figures(tuning, candidate);
    if (cost > 0 && is_clearly_slower(candidate, tuning->candidates))
        printf("; and %.0f%% slower", cost);
    else if (cost > 0)
        printf("; and perhaps %.0f%% slower, which is within the noise", cost);
    else if (!isnan(cost))
        printf("; and no slower");
    printf(".\n\n    ");
    candidate_put_command(stdout, candidate, tuning->trace->input.start);
    putchar('\n');
}

static void print_trimming(const struct tuning *tuning)
{
    const struct candidate *trimmed = tuning->trimmed;

    if (!candidate_is_trusted(trimmed))
        return;
    printf("\n%s malloc_trim(0) every %s ms would give ",
           tuning->bases->preload ? "Under glibc, calling" : "Calling",
           ak_count_text(trimmed->run.trim_every_ms).text);
    print_figures(tuning, trimmed);
    puts(".");
}

static void print_notes(const struct tuning *tuning, const struct advice *advice)
{
    const struct trace *trace = tuning->trace;
    bool is_partly_timed = false;

    for (size_t i = 0; i < advice->count; i++)
        is_partly_timed |= advice->finalists[i]->run.timing.ops < trace->input.survey.ops;
    if (!tuning->candidates->run.prediction.is_end_sound)
        puts("? A replay under the recorded malloc does not end as the program did.");
    if (is_partly_timed)
        puts("Some times are estimated from the first ops.");
    if (!trace->threads && ak_context_info(trace->input.context, NULL)->thread_count > 1)
        puts("Times leave out the waits of threads for a shared arena; --threads adds them.");
}

bool tuning_print_text(const struct tuning *tuning, const struct advice *advice)
{
    const struct candidate *recorded = tuning->candidates;

    cli_put_text(stdout, tuning->trace->path);
    printf(": the program's predicted RSS under the best of %zu choices\n\n", tuning->count);
    if (!print_table(tuning, advice))
        return false;
    if (!advice->best) {
        printf("\nNo advice, since the prediction cannot be trusted: %s.\n",
               run_goes_on(&recorded->run) ? recorded->run.prediction.doubt
                                           : "the recorded malloc failed");
        return true;
    }
    print_notes(tuning, advice);
    if (advice->best != recorded)
        print_change(tuning, "Best", advice->best);
    else
        puts("\nNothing helps the peak: no malloc or setting that was tried is clearly lower.");
    if (advice->faster && advice->faster != advice->best_at_end)
        print_change(tuning, "Faster", advice->faster);
    if (advice->best_at_end && advice->best_at_end != advice->best &&
        advice->best_at_end != recorded) {
        print_change(tuning, "Best at the end", advice->best_at_end);
        if (ak_context_info(tuning->trace->input.context, NULL)->end.ending == AK_ENDED_EXIT)
            puts(
                "\nThe end is its exit, so that helps only if it would run on, as a service does.");
    }
    print_trimming(tuning);
    return true;
}
