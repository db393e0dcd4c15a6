/* Prints the text summary of an analysis. */
#include "analyze/write/text.h"

#include "analyze/sites/names.h"
#include "analyze/symbols/advice.h"
#include "analyze/write/coverage.h"
#include "analyze/write/screen.h"
#include "analyze/write/text_account.h"
#include "analyze/write/text_loss.h"
#include "analyze/write/text_moments.h"
#include "cli/job.h"
#include "cli/message.h"
#include "cli/terms.h"

#include <stdlib.h>
#include <string.h>

/* How much is shown. */
struct layout {
    size_t part_rows, peak_rows, other_rows;
    bool has_mechanics;
    const char *gap; /* before a paragraph */
};

/* From the fullest to the briefest. The first that fits the screen is used. */
static const struct layout layouts[] = {
    {1, 3, 3, true, "\n"}, {1, 3, 3, true, ""},  {1, 3, 2, true, ""},  {1, 3, 1, true, ""},
    {1, 3, 1, false, ""},  {1, 1, 1, false, ""}, {1, 1, 0, false, ""},
};

struct summary {
    FILE *out;
    const struct analysis *analysis;
    struct sites lines;
    struct layout layout;
};

static void print_title(FILE *out, const struct cli_outcome *outcome)
{
    cli_put_text(out, outcome->path);
    fputs(" under ", out);
    cli_put_text(out, outcome->spec);
}

static void print_ops(FILE *out, const struct ak_survey *survey)
{
    fprintf(out, "%s op%s (%s alloc, %s realloc, %s free)\n", ak_count_text(survey->ops).text,
            ak_plural(survey->ops), ak_count_text(survey->allocs).text,
            ak_count_text(survey->reallocs).text, ak_count_text(survey->frees).text);
}

/* The `top` lines that have most of `bytes`, which add up to `total`. */
static void print_lines(struct summary *summary, size_t top, enum measure bytes,
                        enum measure blocks, uint64_t total)
{
    struct sites *lines = &summary->lines;

    sites_sort(lines, bytes);
    for (size_t i = 0; i < ak_min(top, lines->count) && lines->items[i].measures[bytes]; i++) {
        const uint64_t *measures = lines->items[i].measures;
        int used =
            fprintf(summary->out, "  %8s %5s %9s block%-1s ", ak_bytes_text(measures[bytes]).text,
                    screen_percent(measures[bytes], total).text,
                    ak_count_text(measures[blocks]).text, ak_plural(measures[blocks]));

        screen_end_with_name(summary->out, used, lines, &lines->items[i]);
    }
}

static void print_ledger(FILE *out, const struct analysis *analysis)
{
    const struct ledger *ledger = &analysis->at_peak;
    uint64_t whole = analysis->counts_heap ? ledger->heap : ledger->pages;

    if (!whole)
        return;
    if (analysis->counts_heap)
        fprintf(out, " At the peak it was %s:\n", ak_bytes_text(whole).text);
    else if (analysis->outcome.heap_known)
        fprintf(out, " Pages in use at the peak were\n");
    else
        fprintf(out, " At the peak they were ");
    fprintf(out, "%s payload", screen_percent(ledger->payload, whole).text);
    if (analysis->visibility == SEES_INSIDE)
        fprintf(out, ", %s metadata, %s padding, %s splinters and %s free",
                screen_percent(ledger->metadata, whole).text,
                screen_percent(ledger->padding, whole).text,
                screen_percent(ledger->splinters, whole).text,
                screen_percent(ledger->free, whole).text);
    else if (analysis->visibility == SEES_PADDING && ledger->payload + ledger->padding <= whole)
        fprintf(out, ", %s padding and %s free or the allocator's own",
                screen_percent(ledger->padding, whole).text,
                screen_percent(whole - ledger->payload - ledger->padding, whole).text);
    putc('.', out);
}

static void print_heap(FILE *out, const struct analysis *analysis)
{
    const struct cli_outcome *outcome = &analysis->outcome;

    cli_terms_print(out, "The solution", outcome->terms);
    if (!analysis->visibility) {
        fputs("The allocator failed, so its heap is not known.\n", out);
        return;
    }
    if (outcome->heap_known)
        fprintf(out, "The heap reached %s (utilization %s).",
                ak_bytes_text(outcome->peak_heap_bytes).text,
                screen_percent(outcome->survey->peak_live_bytes, outcome->peak_heap_bytes).text);
    else
        fprintf(out, "The pages in use reached %s.",
                ak_bytes_text(analysis_peak_pages(analysis)).text);
    print_ledger(out, analysis);
    putc('\n', out);
}

static void print_peak(struct summary *summary)
{
    const struct ak_survey *survey = summary->analysis->outcome.survey;
    FILE *out = summary->out;

    if (survey->peak_live_bytes)
        fprintf(out, "Peak: %s live at op %s, from:\n", ak_bytes_text(survey->peak_live_bytes).text,
                ak_count_text(survey->peak_op).text);
    else
        fputs("Peak: nothing was ever live.\n", out);
    print_lines(summary, summary->layout.peak_rows, PEAK_BYTES, PEAK_BLOCKS,
                survey->peak_live_bytes);
}

/* The moments that were asked for take the place of the peak's lines. */
static void print_live(struct summary *summary)
{
    const struct profile *profile = summary->analysis->profile;

    if (profile->has_at || profile->has_range)
        moments_print(summary->out, profile->marks, &summary->lines, summary->layout.peak_rows);
    else
        print_peak(summary);
}

static void print_growing(const struct summary *summary)
{
    const struct profile *profile = summary->analysis->profile;

    fputs(profile->growing.count || profile->replacing.count ? summary->layout.gap : "",
          summary->out);
    growing_print(summary->out, &profile->growing, &profile->replacing,
                  ak_max(summary->layout.other_rows, 1));
}

static void print_pinned(struct summary *summary)
{
    const struct analysis *analysis = summary->analysis;
    const struct worst_moment *worst = &analysis->pinning.worst;

    if (!analysis->visibility || !worst->op)
        return;
    fprintf(summary->out, "%sPinned: %s unused in %s of pages at op %s%s\n", summary->layout.gap,
            ak_bytes_text(worst->unused_bytes).text, ak_bytes_text(worst->ledger.pages).text,
            ak_count_text(worst->op).text, summary->layout.other_rows ? ", held open by:" : ".");
    print_lines(summary, summary->layout.other_rows, PINNED_BYTES, PINNED_BLOCKS,
                worst->unused_bytes);
}

static void print_leaks(struct summary *summary)
{
    const struct profile *profile = summary->analysis->profile;
    FILE *out = summary->out;

    fputs(summary->layout.gap, out);
    fputs(analysis_ends_early(summary->analysis) ? "Never freed while recorded: " : "Never freed: ",
          out);
    if (profile->leaked_blocks)
        fprintf(out, "%s in %s block%s", ak_bytes_text(profile->leaked_bytes).text,
                ak_count_text(profile->leaked_blocks).text, ak_plural(profile->leaked_blocks));
    else
        fputs("nothing", out);
    if (profile->suppressed_blocks)
        fprintf(out, ", apart from %s suppressed", ak_bytes_text(profile->suppressed_bytes).text);
    fputs(profile->leaked_bytes && summary->layout.other_rows ? ", from:\n" : ".\n", out);
    print_lines(summary, summary->layout.other_rows, LEAKED_BYTES, LEAKED_BLOCKS,
                profile->leaked_bytes);
}

static void print_mechanics(FILE *out, const struct analysis *analysis)
{
    const struct ak_counters *counters = &analysis->counters;

    fprintf(out,
            "Fragmentation at the peak: %.1f%% internal, %.1f%% external (of the free bytes).\n",
            100 * ledger_internal(&analysis->at_peak),
            100 * ledger_external(&analysis->at_peak, &analysis->holes));
    fprintf(out, "Splitting: %s split%s and %s splinter%s (%s).\n",
            ak_count_text(counters->splits).text, ak_plural(counters->splits),
            ak_count_text(counters->splinters).text, ak_plural(counters->splinters),
            ak_bytes_text(counters->splinter_bytes).text);
    fprintf(
        out, "Coalescing: %s lower, %s upper, %s both, %s on growth.\n",
        ak_count_text(counters->coalesce_lower).text, ak_count_text(counters->coalesce_upper).text,
        ak_count_text(counters->coalesce_both).text, ak_count_text(counters->coalesce_growth).text);
}

static void print_churn(FILE *out, const struct analysis *analysis)
{
    const struct profile *profile = analysis->profile;
    const struct ak_survey *survey = analysis->outcome.survey;

    fprintf(out, "Churn: %s temporary blocks",
            screen_percent(profile->temporary,
                           survey->allocs + survey->reallocs - profile->input->kept_blocks)
                .text);
    if (profile->cross_thread_frees && profile_knows_threads(profile))
        fprintf(out, "; %s cross-thread frees",
                screen_percent(profile->cross_thread_frees, survey->frees).text);
    if (analysis->visibility && analysis->moves.moved)
        fprintf(out, "; realloc copied %s", ak_bytes_text(analysis->moves.bytes_copied).text);
    fputs(".\n", out);
}

static void print_cut_stacks(FILE *out, const struct analysis *analysis)
{
    const struct sites *sites = &analysis->sites;
    size_t cut = 0;

    for (size_t i = 0; sites->stacks && i < sites->count; i++)
        cut += sites->stacks->nodes[sites->items[i].key].is_cut;
    if (cut)
        fprintf(out, "Stacks: %s of %s cut at a depth of %s; allocrec --depth keeps more.\n",
                ak_count_text(cut).text, ak_count_text(sites->count).text,
                ak_count_text(analysis->profile->info->start.stack_depth).text);
}

/* Says once how to get names, if the first of `lines` (sorted by peak bytes) lacks them. */
static void suggest_symbols(const struct sites *lines)
{
    static bool has_said;
    struct frame frame = lines->count ? site_frame(lines, lines->items) : (struct frame){0};

    has_said = has_said || advice_say(lines->stacks, &frame);
}

static void print_closing(const struct summary *summary)
{
    if (summary->analysis->visibility == SEES_INSIDE && summary->layout.has_mechanics)
        print_mechanics(summary->out, summary->analysis);
    print_churn(summary->out, summary->analysis);
    print_cut_stacks(summary->out, summary->analysis);
    if (summary->analysis->visibility)
        loss_print(summary->out, &summary->analysis->loss, summary->layout.gap);
}

static void print_trace_alone(struct summary *summary)
{
    const struct analysis *analysis = summary->analysis;
    FILE *out = summary->out;

    print_title(out, &analysis->outcome);
    putc('\n', out);
    print_ops(out, analysis->outcome.survey);
    coverage_print(out, "", profile_coverage(analysis->profile));
    if (analysis->profile->info->end.snapshot_lack)
        fprintf(out, "No account: %s.\n", analysis->account->absence);
    putc('\n', out);
    print_live(summary);
    print_heap(out, analysis);
    print_pinned(summary);
    print_growing(summary);
    print_leaks(summary);
    fputs(summary->layout.gap, out);
    print_closing(summary);
}

/* The real process, then its calls, and last what the allocator makes of them. */
static bool print_with_account(struct summary *summary)
{
    const struct analysis *analysis = summary->analysis;
    bool is_replay = strcmp(analysis->outcome.spec, CLI_RECORDED) != 0;
    FILE *out = summary->out;

    if (!account_print(out, analysis->account, &analysis->profile->info->start,
                       summary->layout.part_rows))
        return false;
    fputs("\nIts heap calls: ", out);
    print_ops(out, analysis->outcome.survey);
    coverage_print(out, "", profile_coverage(analysis->profile));
    print_live(summary);
    print_growing(summary);
    print_leaks(summary);
    putc('\n', out);
    print_title(out, &analysis->outcome);
    fputs(is_replay ? ", a replay and not the real process:\n" : ":\n", out);
    print_heap(out, analysis);
    print_pinned(summary);
    fputs(summary->layout.gap, out);
    print_closing(summary);
    return true;
}

/* The summary's text, which the caller frees; NULL if memory ran out. */
static char *compose(struct summary *summary, struct layout layout)
{
    char *text = NULL;
    size_t length;
    bool done = true;

    summary->layout = layout;
    summary->out = open_memstream(&text, &length);
    if (!summary->out)
        return NULL;
    if (summary->analysis->account->absence)
        print_trace_alone(summary);
    else
        done = print_with_account(summary);
    done = !ferror(summary->out) && done;
    if (fclose(summary->out) == 0 && done)
        return text;
    free(text);
    return NULL;
}

static bool fits_screen(const char *text)
{
    size_t lines = 0;

    for (; *text; text++)
        lines += *text == '\n';
    return lines <= SCREEN_LINES;
}

bool analysis_print(const struct analysis *analysis, size_t top)
{
    struct summary summary = {.analysis = analysis};
    char *text = NULL;
    bool done;

    if (sites_by_line(&analysis->sites, &summary.lines))
        text = compose(&summary, top ? (struct layout){top, top, top, true, "\n"} : layouts[0]);
    for (size_t i = 1; !top && text && !fits_screen(text) && i < AK_COUNT(layouts); i++) {
        free(text);
        text = compose(&summary, layouts[i]);
    }
    done = text != NULL;
    if (done) {
        fputs(text, stdout);
        fflush(stdout);
        sites_sort(&summary.lines, PEAK_BYTES);
        suggest_symbols(&summary.lines);
    } else {
        cli_say("out of memory for the summary");
    }
    free(summary.lines.items);
    free(text);
    return done;
}
