/* Prints the text summary of an analysis. */
#include "analyze/write/text.h"

#include "analyze/sites/shorten.h"
#include "analyze/symbols/advice.h"
#include "base/units.h"
#include "cli/message.h"

#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { USUAL_TOP = 3, SCREEN_WIDTH = 80 };

static struct ak_text percent(uint64_t part, uint64_t whole)
{
    double share = whole ? 100 * cli_ratio(part, whole) : 0;
    struct ak_text text;

    snprintf(text.text, sizeof text.text, "%.*f%%",
             share > 0 && (share < 10 || share > 99) && share != 100, share);
    return text;
}

static void print_heading(const struct cli_outcome *outcome)
{
    const struct ak_survey *survey = outcome->survey;

    cli_put_text(stdout, outcome->path);
    printf(" under ");
    cli_put_text(stdout, outcome->spec);
    printf("\n%s op%s (%s alloc, %s realloc, %s free)\n\n", ak_count_text(survey->ops).text,
           ak_plural(survey->ops), ak_count_text(survey->allocs).text,
           ak_count_text(survey->reallocs).text, ak_count_text(survey->frees).text);
}

/* A wider terminal has room for more of a name. */
static size_t screen_width(void)
{
    struct winsize size;

    return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 ? ak_max(size.ws_col, SCREEN_WIDTH)
                                                        : SCREEN_WIDTH;
}

/* The `top` lines that have most of `bytes`, which add up to `total`. */
static void print_lines(struct sites *lines, size_t top, enum measure bytes, enum measure blocks,
                        uint64_t total)
{
    sites_sort(lines, bytes);
    for (size_t i = 0; i < ak_min(top, lines->count) && lines->items[i].measures[bytes]; i++) {
        const uint64_t *measures = lines->items[i].measures;
        int used = printf("  %8s %5s %9s block%-1s ", ak_bytes_text(measures[bytes]).text,
                          percent(measures[bytes], total).text,
                          ak_count_text(measures[blocks]).text, ak_plural(measures[blocks]));

        cli_put_text(stdout,
                     site_name_within(lines, &lines->items[i], screen_width() - (size_t)used).text);
        putchar('\n');
    }
}

static void print_ledger(const struct analysis *analysis)
{
    const struct ledger *ledger = &analysis->at_peak;
    uint64_t whole = analysis->counts_heap ? ledger->heap : ledger->pages;

    if (!whole)
        return;
    if (analysis->counts_heap)
        printf(" At the peak it was %s:\n", ak_bytes_text(whole).text);
    else if (analysis->outcome.heap_known)
        printf(" Pages in use at the peak were\n");
    else
        printf(" At the peak they were ");
    printf("%s payload", percent(ledger->payload, whole).text);
    if (analysis->visibility == SEES_INSIDE)
        printf(", %s metadata, %s padding, %s splinters and %s free",
               percent(ledger->metadata, whole).text, percent(ledger->padding, whole).text,
               percent(ledger->splinters, whole).text, percent(ledger->free, whole).text);
    else if (analysis->visibility == SEES_PADDING && ledger->payload + ledger->padding <= whole)
        printf(", %s padding and %s free or the allocator's own",
               percent(ledger->padding, whole).text,
               percent(whole - ledger->payload - ledger->padding, whole).text);
    putchar('.');
}

static void print_heap(const struct analysis *analysis)
{
    const struct cli_outcome *outcome = &analysis->outcome;

    if (!analysis->visibility) {
        puts("The allocator failed, so its heap is not known.");
        return;
    }
    if (outcome->heap_known)
        printf("The heap reached %s (utilization %s).",
               ak_bytes_text(outcome->peak_heap_bytes).text,
               percent(outcome->survey->peak_live_bytes, outcome->peak_heap_bytes).text);
    else
        printf("The pages in use reached %s.", ak_bytes_text(analysis_peak_pages(analysis)).text);
    print_ledger(analysis);
    putchar('\n');
}

static void print_peak(const struct ak_survey *survey, struct sites *lines, size_t top)
{
    if (survey->peak_live_bytes)
        printf("Peak: %s live at op %s, from:\n", ak_bytes_text(survey->peak_live_bytes).text,
               ak_count_text(survey->peak_op).text);
    else
        puts("Peak: nothing was ever live.");
    print_lines(lines, top, PEAK_BYTES, PEAK_BLOCKS, survey->peak_live_bytes);
}

static void print_pinned(const struct analysis *analysis, struct sites *lines, size_t top)
{
    const struct worst_moment *worst = &analysis->pinning.worst;

    if (!analysis->visibility || !worst->op)
        return;
    printf("\nPinned: %s unused in %s of pages at op %s, held open by:\n",
           ak_bytes_text(worst->unused_bytes).text, ak_bytes_text(worst->ledger.pages).text,
           ak_count_text(worst->op).text);
    print_lines(lines, top, PINNED_BYTES, PINNED_BLOCKS, worst->unused_bytes);
}

static void print_leaks(const struct profile *profile, struct sites *lines, size_t top)
{
    if (profile->leaked_blocks)
        printf("\nNever freed: %s in %s block%s", ak_bytes_text(profile->leaked_bytes).text,
               ak_count_text(profile->leaked_blocks).text, ak_plural(profile->leaked_blocks));
    else
        printf("\nNever freed: nothing");
    if (profile->suppressed_blocks)
        printf(", apart from %s suppressed", ak_bytes_text(profile->suppressed_bytes).text);
    puts(profile->leaked_bytes ? ", from:" : ".");
    print_lines(lines, top, LEAKED_BYTES, LEAKED_BLOCKS, profile->leaked_bytes);
}

static void print_mechanics(const struct analysis *analysis)
{
    const struct ak_counters *counters = &analysis->counters;

    printf("\nFragmentation at the peak: %.1f%% internal, %.1f%% external.\n",
           100 * ledger_internal(&analysis->at_peak),
           100 * ledger_external(&analysis->at_peak, &analysis->holes));
    printf("Splitting: %s split%s and %s splinter%s (%s).\n", ak_count_text(counters->splits).text,
           ak_plural(counters->splits), ak_count_text(counters->splinters).text,
           ak_plural(counters->splinters), ak_bytes_text(counters->splinter_bytes).text);
    printf(
        "Coalescing: %s lower, %s upper, %s both, %s on growth.\n",
        ak_count_text(counters->coalesce_lower).text, ak_count_text(counters->coalesce_upper).text,
        ak_count_text(counters->coalesce_both).text, ak_count_text(counters->coalesce_growth).text);
}

static void print_churn(const struct analysis *analysis)
{
    const struct profile *profile = analysis->profile;
    const struct ak_survey *survey = analysis->outcome.survey;

    printf("%sChurn: %s temporary blocks", analysis->visibility == SEES_INSIDE ? "" : "\n",
           percent(profile->temporary, survey->allocs + survey->reallocs).text);
    if (profile->cross_thread_frees && profile_knows_threads(profile))
        printf("; %s cross-thread frees", percent(profile->cross_thread_frees, survey->frees).text);
    if (analysis->visibility && analysis->moves.moved)
        printf("; realloc copied %s", ak_bytes_text(analysis->moves.bytes_copied).text);
    puts(".");
}

static void print_cut_stacks(const struct analysis *analysis)
{
    const struct sites *sites = &analysis->sites;
    size_t cut = 0;

    for (size_t i = 0; sites->stacks && i < sites->count; i++)
        cut += sites->stacks->nodes[sites->items[i].key].is_cut;
    if (cut)
        printf("Stacks: %s of %s cut at a depth of %s; allocrec --depth keeps more.\n",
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

bool analysis_print(const struct analysis *analysis, size_t top)
{
    struct sites lines;
    bool done = sites_by_line(&analysis->sites, &lines);

    top = top ? top : USUAL_TOP;
    if (done) {
        print_heading(&analysis->outcome);
        print_peak(analysis->outcome.survey, &lines, top);
        print_heap(analysis);
        print_pinned(analysis, &lines, top);
        print_leaks(analysis->profile, &lines, top);
        if (analysis->visibility == SEES_INSIDE)
            print_mechanics(analysis);
        print_churn(analysis);
        print_cut_stacks(analysis);
        fflush(stdout);
        sites_sort(&lines, PEAK_BYTES);
        suggest_symbols(&lines);
    } else {
        cli_say("out of memory for the summary");
    }
    free(lines.items);
    return done;
}
