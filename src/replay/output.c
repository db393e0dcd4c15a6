#include "replay/output.h"

#include "base/units.h"

#include <math.h>

json_t *measures_json(const struct measures *measures)
{
    json_t *report = cli_json_report(&measures->outcome);
    json_t *own = json_pack("{s:{s:o}, s:o, s:{s:o}}", "peak", "rss_bytes",
                            cli_json_count_if(measures->peak_rss_bytes, measures->peak_rss_bytes),
                            "ns_per_op", cli_json_real(measures->ns_per_op), "timing", "ops",
                            cli_json_count_if(measures->outcome.valid, measures->timed_ops));

    return cli_json_merge(report, own);
}

static struct ak_text bytes_if(bool known, uint64_t bytes)
{
    return known ? ak_bytes_text(bytes) : (struct ak_text){"-"};
}

static struct ak_text real_text(double value, const char *unit)
{
    struct ak_text text = {"-"};

    if (isfinite(value))
        snprintf(text.text, sizeof text.text, "%.1f%s", value, unit);
    return text;
}

bool measures_add_row(struct cli_table *table, const struct measures *measures)
{
    static const char *const heading[] = {"trace",     "allocator", "valid",    "ops",  "peak live",
                                          "peak heap", "util",      "peak RSS", "ns/op"};
    const struct cli_outcome *outcome = &measures->outcome;

    if (!table->columns) {
        *table = (struct cli_table){.columns = AK_COUNT(heading), .text_columns = 3};
        if (!cli_table_add(table, heading))
            return false;
    }
    return cli_table_add(table,
                         (const char * [AK_COUNT(heading)]){
                             outcome->path,
                             outcome->spec,
                             outcome->valid ? "yes" : "NO",
                             ak_count_text(outcome->survey->ops).text,
                             ak_bytes_text(outcome->survey->peak_live_bytes).text,
                             bytes_if(outcome->heap_known, outcome->peak_heap_bytes).text,
                             real_text(100 * cli_utilization(outcome), "%").text,
                             bytes_if(measures->peak_rss_bytes, measures->peak_rss_bytes).text,
                             real_text(measures->ns_per_op, "").text,
                         });
}
