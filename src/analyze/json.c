#include "analyze/writers.h"

#include <math.h>

/* A figure from inside the allocator. */
static json_t *inside(const struct analysis *analysis, uint64_t count)
{
    return cli_json_count_if(analysis->inside_known, count);
}

/* clang-format off */
static json_t *fragmentation_json(const struct analysis *analysis)
{
    const struct ledger *ledger = &analysis->at_peak;

    return json_pack("{s:o, s:o, s:o, s:{s:o, s:o, s:o, s:o, s:o, s:o}}",
        "overall", cli_json_real(analysis_overall(analysis)),
        "internal", cli_json_real(analysis->inside_known ? ledger_internal(ledger) : NAN),
        "external", cli_json_real(analysis->inside_known ? ledger_external(ledger) : NAN),
        "ledger",
            "heap", inside(analysis, ledger->heap),
            "payload", inside(analysis, ledger->payload),
            "metadata", inside(analysis, ledger->metadata),
            "padding", inside(analysis, ledger->padding),
            "splinters", inside(analysis, ledger->splinters),
            "free", inside(analysis, ledger->free));
}

json_t *analysis_json(const struct analysis *analysis)
{
    const struct ak_counters *counters = &analysis->counters;
    const struct ak_survey *survey = analysis->outcome.survey;
    json_t *own = json_pack("{s:o, s:o, s:{s:o, s:o}, s:{s:o, s:o, s:o, s:o, s:o}, s:{s:o, s:o}}",
        "fragmentation", fragmentation_json(analysis),
        "splits", inside(analysis, counters->splits),
        "splinters",
            "count", inside(analysis, counters->splinters),
            "bytes", inside(analysis, counters->splinter_bytes),
        "coalesce",
            "lower", inside(analysis, counters->coalesce_lower),
            "upper", inside(analysis, counters->coalesce_upper),
            "both", inside(analysis, counters->coalesce_both),
            "growth", inside(analysis, counters->coalesce_growth),
            "events", inside(analysis, analysis_merges(analysis)),
        "end",
            "live_blocks", cli_json_count(survey->end_live_blocks),
            "live_bytes", cli_json_count(survey->end_live_bytes));

    return cli_json_merge(cli_json_report(&analysis->outcome), own);
}
/* clang-format on */
