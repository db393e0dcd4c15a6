#include "analyze/writers.h"

#include "base/units.h"
#include "cli/message.h"

#include <inttypes.h>
#include <math.h>

enum { BAR_WIDTH = 30 };

static void print_heading(const struct cli_outcome *outcome)
{
    const struct ak_survey *survey = outcome->survey;

    cli_put_text(stdout, outcome->path);
    printf(" under ");
    cli_put_text(stdout, outcome->spec);
    printf(": %s op%s (%s alloc, %s realloc, %s free)\n\n", ak_count_text(survey->ops).text,
           ak_plural(survey->ops), ak_count_text(survey->allocs).text,
           ak_count_text(survey->reallocs).text, ak_count_text(survey->frees).text);
}

static void print_peaks(const struct analysis *analysis)
{
    const struct cli_outcome *outcome = &analysis->outcome;

    printf("Peak live      %s", ak_bytes_text(outcome->survey->peak_live_bytes).text);
    if (outcome->survey->ops)
        printf(", at op %s", ak_count_text(outcome->survey->peak_op).text);
    if (!outcome->valid)
        printf("\nPeak heap      not known: the allocator failed at op %s",
               ak_count_text(outcome->failure.op).text);
    else
        printf("\nPeak heap      %s",
               outcome->heap_known ? ak_bytes_text(outcome->peak_heap_bytes).text : "not known");
    if (isfinite(analysis_overall(analysis)))
        printf(", %.1f%% more than that (utilization %.1f%%)", 100 * analysis_overall(analysis),
               100 * cli_utilization(outcome));
    putchar('\n');
}

static void print_share(const char *name, uint64_t bytes, uint64_t heap)
{
    double share = cli_ratio(bytes, heap);
    int bar = (int)(share * BAR_WIDTH + 0.5);

    printf("  %-10s %10s %6.1f%%%s", name, ak_bytes_text(bytes).text, 100 * share, bar ? "  " : "");
    while (bar--)
        putchar('#');
    putchar('\n');
}

static void print_ledger(const struct ledger *ledger)
{
    printf("\nAt the live peak, the heap's %s were\n", ak_bytes_text(ledger->heap).text);
    print_share("payload", ledger->payload, ledger->heap);
    print_share("metadata", ledger->metadata, ledger->heap);
    print_share("padding", ledger->padding, ledger->heap);
    print_share("splinters", ledger->splinters, ledger->heap);
    print_share("free", ledger->free, ledger->heap);
    printf("\nFragmentation  %.1f%% internal, %.1f%% external", 100 * ledger_internal(ledger),
           100 * ledger_external(ledger));
    if (ledger->free_blocks)
        printf(" (%s free block%s, the largest %s)", ak_count_text(ledger->free_blocks).text,
               ak_plural(ledger->free_blocks), ak_bytes_text(ledger->largest_free).text);
    putchar('\n');
}

static void print_counters(const struct analysis *analysis)
{
    const struct ak_counters *counters = &analysis->counters;

    printf("Splits         %s\n", ak_count_text(counters->splits).text);
    printf("Splinters      %s, of %s in all\n", ak_count_text(counters->splinters).text,
           ak_bytes_text(counters->splinter_bytes).text);
    printf(
        "Coalescing     %s (%s lower, %s upper, %s both, %s on growth)\n",
        ak_count_text(analysis_merges(analysis)).text, ak_count_text(counters->coalesce_lower).text,
        ak_count_text(counters->coalesce_upper).text, ak_count_text(counters->coalesce_both).text,
        ak_count_text(counters->coalesce_growth).text);
}

void analysis_print(const struct analysis *analysis)
{
    const struct ak_survey *survey = analysis->outcome.survey;

    print_heading(&analysis->outcome);
    print_peaks(analysis);
    if (analysis->inside_known && analysis->at_peak.heap)
        print_ledger(&analysis->at_peak);
    if (analysis->inside_known)
        print_counters(analysis);
    printf("Never freed    %s block%s, of %s in all\n", ak_count_text(survey->end_live_blocks).text,
           ak_plural(survey->end_live_blocks), ak_bytes_text(survey->end_live_bytes).text);
}
