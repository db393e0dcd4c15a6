/* Names the smallest and the fastest allocator, allowing for noise. */
#include "replay/compare/verdict.h"

#include "base/units.h"
#include "cli/message.h"

#include <math.h>
#include <string.h>

/* Resident sizes differ by this much from run to run, and times by this share at the least. */
enum { RSS_NOISE_BYTES = 64 << 10 };
static const double rss_noise = 0.01, time_noise = 0.03;

struct podium {
    struct row first, second, system; /* one that is missing has no allocator */
};

static struct podium rank(const struct results *results, enum figure figure)
{
    struct podium podium = {0};

    for (size_t i = 0; i < results->width; i++) {
        struct row row = results_total(results, i);

        if (row.valid < results->traces || !isfinite(row.figures[figure]) ||
            row.is_doubtful[figure] || (figure == NS_PER_OP && row.is_partly_timed))
            continue;
        if (!strcmp(row.allocator, "system"))
            podium.system = row;
        if (!podium.first.allocator || row.figures[figure] < podium.first.figures[figure]) {
            podium.second = podium.first;
            podium.first = row;
        } else if (!podium.second.allocator ||
                   row.figures[figure] < podium.second.figures[figure]) {
            podium.second = row;
        }
    }
    return podium;
}

static bool is_clear(const struct row *better, const struct row *worse, enum figure figure,
                     size_t traces)
{
    double gap = worse->figures[figure] - better->figures[figure];

    if (figure != NS_PER_OP)
        return gap > rss_noise * worse->figures[figure] && gap > (double)(traces * RSS_NOISE_BYTES);
    return gap > time_noise * worse->figures[figure] &&
           better->figures[SLOWEST_NS] < worse->figures[FASTEST_NS];
}

static void print_share_of_run(const struct row *row, double ns_per_op)
{
    double percent = 100 * ns_per_op * row->figures[OPS] / row->run_ns;

    if (percent < 0.1)
        printf(" (under 0.1%% of the program's run)");
    else if (isfinite(percent))
        printf(" (%.*f%% of the program's run)", percent < 10, percent);
}

static void print_lead(const struct row *better, const struct row *worse, enum figure figure)
{
    double gap = worse->figures[figure] - better->figures[figure];

    printf("%.0f%% ", 100 * gap / worse->figures[figure]);
    if (figure != NS_PER_OP)
        printf("(%s) less RSS than ", ak_bytes_text((uint64_t)gap).text);
    else
        printf("less time than ");
    cli_put_text(stdout, worse->allocator);
    if (figure == NS_PER_OP)
        print_share_of_run(worse, gap);
}

static void print_winner(const struct results *results, const char *title, enum figure figure)
{
    struct podium podium = rank(results, figure);

    if (!podium.second.allocator)
        return;
    printf("%s", title);
    if (is_clear(&podium.first, &podium.second, figure, results->traces)) {
        cli_put_text(stdout, podium.first.allocator);
        printf(", with ");
        print_lead(&podium.first, &podium.second, figure);
    } else {
        printf("too close to call between ");
        cli_put_text(stdout, podium.first.allocator);
        printf(" and ");
        cli_put_text(stdout, podium.second.allocator);
    }
    if (podium.system.allocator && podium.system.allocator != podium.second.allocator &&
        is_clear(&podium.first, &podium.system, figure, results->traces)) {
        printf("; ");
        cli_put_text(stdout, podium.first.allocator);
        printf(figure != NS_PER_OP ? " has " : " takes ");
        print_lead(&podium.first, &podium.system, figure);
    }
    puts(".");
}

/* Where the program's RSS is predicted, that decides, unless it cannot be trusted. */
static void print_smallest(const struct results *results)
{
    struct podium at_end = rank(results, END_RSS);
    size_t predicted = 0;

    for (size_t i = 0; i < results->width; i++)
        predicted += isfinite(results_total(results, i).figures[PROGRAM_RSS]) != 0;
    if (predicted > 1 && !rank(results, PROGRAM_RSS).second.allocator)
        puts("Smallest: no verdict, since the predictions cannot be trusted.");
    else
        print_winner(results, "Smallest: ", predicted > 1 ? PROGRAM_RSS : PEAK_RSS);
    if (at_end.second.allocator &&
        at_end.first.allocator != rank(results, PROGRAM_RSS).first.allocator)
        print_winner(results, "At its end: ", END_RSS);
}

void print_verdict(const struct results *results)
{
    if (rank(results, OPS).second.allocator)
        putchar('\n');
    print_smallest(results);
    print_winner(results, "Fastest:  ", NS_PER_OP);
}
