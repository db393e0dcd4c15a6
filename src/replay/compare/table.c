/* Prints the table of results. */
#include "replay/compare/table.h"

#include "base/proc.h"
#include "base/units.h"
#include "cli/message.h"
#include "cli/table.h"
#include "cli/terms.h"
#include "replay/compare/verdict.h"

#include <math.h>
#include <string.h>

enum { TEXT_COLUMNS = 3 };
enum form { COUNT, BYTES, PERCENT, NANOSECONDS };

static const struct {
    const char *heading;
    enum form form;
} columns[FASTEST_NS] = {
    [OPS] = {"ops", COUNT},
    [PEAK_LIVE] = {"peak live", BYTES},
    [PEAK_HEAP] = {"peak heap", BYTES},
    [UTILIZATION] = {"util", PERCENT},
    [PEAK_RSS] = {"peak RSS", BYTES},
    [PROGRAM_RSS] = {"program RSS", BYTES},
    [END_RSS] = {"at its end", BYTES},
    [NS_PER_OP] = {"ns/op", NANOSECONDS},
    [SPREAD] = {"spread", PERCENT},
    [KERNEL_NS] = {"kernel", NANOSECONDS},
    [FIRST_LATENCY] = {"p50", COUNT},
    {"p90", COUNT},
    {"p99", COUNT},
    {"p99.9", COUNT},
    {"max", COUNT},
};

struct layout {
    struct cli_table table;
    bool shown[FASTEST_NS];
    bool has_partly_timed;
};

static struct ak_text figure_text(const struct row *row, enum figure figure)
{
    double value = row->figures[figure];
    uint64_t whole = value < 0x1p64 ? (uint64_t)value : UINT64_MAX;
    struct ak_text text = {"-"};

    if (!isfinite(value))
        return text;
    if (columns[figure].form == COUNT)
        return ak_count_text(whole);
    if (columns[figure].form == BYTES)
        snprintf(text.text, sizeof text.text, "%s%.24s", row->is_doubtful[figure] ? "?" : "",
                 ak_bytes_text(whole).text);
    else if (columns[figure].form == PERCENT)
        snprintf(text.text, sizeof text.text, "%.*f%%", figure == UTILIZATION, 100 * value);
    else
        snprintf(text.text, sizeof text.text, "%s%.1f",
                 figure == NS_PER_OP && row->is_partly_timed ? "*" : "", value);
    return text;
}

static bool add_heading(struct layout *layout)
{
    const char *cells[CLI_MAX_COLUMNS] = {"trace", "allocator", "valid"};

    layout->table.columns = layout->table.text_columns = TEXT_COLUMNS;
    for (enum figure i = 0; i < FASTEST_NS; i++)
        if (layout->shown[i])
            cells[layout->table.columns++] = columns[i].heading;
    return cli_table_add(&layout->table, cells);
}

static bool add_row(struct layout *layout, const struct row *row)
{
    const char *cells[CLI_MAX_COLUMNS] = {row->path, row->allocator, row->valid ? "yes" : "NO"};
    struct ak_text texts[FASTEST_NS], tally;
    size_t count = TEXT_COLUMNS;

    snprintf(tally.text, sizeof tally.text, "%zu/%zu", row->valid, row->traces);
    if (row->traces > 1)
        cells[2] = tally.text;
    for (enum figure i = 0; i < FASTEST_NS; i++) {
        texts[i] = figure_text(row, i);
        if (layout->shown[i])
            cells[count++] = texts[i].text;
    }
    layout->has_partly_timed |= row->is_partly_timed;
    return !row->traces || cli_table_add(&layout->table, cells);
}

static const char *doubt_of(const struct row *row)
{
    if (row->is_doubtful[PROGRAM_RSS])
        return row->doubt;
    return row->is_doubtful[END_RSS] && isfinite(row->figures[END_RSS])
               ? "at the end, a replay under the recorded malloc is far from what that malloc held"
               : "";
}

/* Each reason is given once for a trace, and names the allocator unless all share it. */
static void print_doubts(const struct results *results, const struct row *first)
{
    for (const struct row *row = first; row < first + results->width; row++) {
        bool is_shared = true;

        for (const struct row *other = first; other < first + results->width; other++)
            is_shared &= !strcmp(doubt_of(other), doubt_of(row));
        if (!*doubt_of(row) || (is_shared && row != first))
            continue;
        printf("? Not trusted");
        if (results->traces > 1) {
            printf(" for ");
            cli_put_text(stdout, row->path);
        }
        if (!is_shared) {
            printf(" under ");
            cli_put_text(stdout, row->allocator);
        }
        printf(": %s.\n", doubt_of(row));
    }
}

static void print_brief_checks(const struct results *results)
{
    size_t count = 0;

    for (size_t i = 0; i < results->width; i++) {
        if (results_total(results, i).is_partly_checked) {
            fputs(count++ ? ", " : "Under ", stdout);
            cli_put_text(stdout, results->rows[i].allocator);
        }
    }
    if (count)
        printf(" only the first %s ops were checked; --full-check checks all.\n",
               ak_count_text(BRIEF_CHECK_OPS).text);
}

static void print_notes(const struct layout *layout)
{
    const char *mode = ak_huge_page_mode();

    if (layout->has_partly_timed)
        puts("* Timed on the first ops only.");
    if (layout->shown[PROGRAM_RSS])
        printf("Program RSS is the predicted peak of the whole program (huge pages: %s).\n",
               mode ? mode : "unknown");
    else if (mode && !strcmp(mode, "always"))
        puts("Huge pages are always on here, which raises RSS.");
}

bool results_print(const struct results *results, bool with_latency)
{
    size_t count = results->traces * results->width;
    struct layout layout = {0};
    bool done;

    for (enum figure i = 0; i < FASTEST_NS; i++)
        layout.shown[i] = i < FIRST_LATENCY ? i != PROGRAM_RSS && i != END_RSS : with_latency;
    for (size_t i = 0; i < count; i++)
        for (enum figure figure = PROGRAM_RSS; figure <= END_RSS; figure++)
            layout.shown[figure] |= isfinite(results->rows[i].figures[figure]);
    done = add_heading(&layout);
    for (size_t i = 0; done && i < count; i++)
        done = add_row(&layout, &results->rows[i]);
    for (size_t i = 0; done && results->traces > 1 && i < results->width; i++) {
        struct row total = results_total(results, i);

        done = add_row(&layout, &total);
    }
    if (done && layout.table.cells.count > layout.table.columns) {
        cli_table_print(&layout.table);
        for (size_t i = 0; i < results->width; i++)
            cli_terms_print(stdout, results->rows[i].allocator, results_total(results, i).terms);
        print_brief_checks(results);
        print_notes(&layout);
        for (size_t trace = 0; trace < results->traces; trace++)
            print_doubts(results, &results->rows[trace * results->width]);
        print_verdict(results);
    }
    cli_list_release(&layout.table.cells);
    return done;
}
