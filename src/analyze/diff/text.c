/* Prints a diff as two tables: the totals, and the sites that changed most. */
#include "analyze/budget/keys.h"
#include "analyze/diff/diff.h"
#include "analyze/write/coverage.h"
#include "base/units.h"
#include "cli/message.h"

#include <math.h>
#include <string.h>

enum { USUAL_TOP = 3, NAME_COLUMNS = 50 };

enum unit { IN_BYTES, IN_ONES, IN_PERCENT };

static const struct total {
    const char *key;
    enum unit unit;
} totals[] = {
    {"peak.live_bytes", IN_BYTES}, {"peak.heap_bytes", IN_BYTES},
    {"utilization", IN_PERCENT},   {"fragmentation.pinned.bytes", IN_BYTES},
    {"end.live_bytes", IN_BYTES},  {"end.suppressed_bytes", IN_BYTES},
    {"ops.alloc", IN_ONES},        {"ops.realloc", IN_ONES},
    {"ops.temporary", IN_ONES},
};

static const struct column {
    const char *title;
    enum measure measure;
    enum unit unit;
} columns[] = {
    {"peak", PEAK_BYTES, IN_BYTES},
    {"pinned", PINNED_BYTES, IN_BYTES},
    {"leaked", LEAKED_BYTES, IN_BYTES},
    {"allocs", ALLOCS, IN_ONES},
};

static struct ak_text amount_text(const char *sign, long double amount, enum unit unit)
{
    uint64_t whole = amount > 0 ? (uint64_t)fminl(amount, UINT64_MAX) : 0;
    struct ak_text text = {"unknown"};

    if (isnan(amount))
        return text;
    if (unit == IN_PERCENT)
        snprintf(text.text, sizeof text.text, "%s%.1Lf%%", sign, 100 * amount);
    else
        snprintf(text.text, sizeof text.text, "%s%.30s", sign,
                 (unit == IN_BYTES ? ak_bytes_text(whole) : ak_count_text(whole)).text);
    return text;
}

static struct ak_text change_text(long double change, enum unit unit)
{
    return change == 0 ? (struct ak_text){"."}
                       : amount_text(change < 0 ? "-" : "+", fabsl(change), unit);
}

/* NaN if it is not known. */
static long double total_on(const struct diff *diff, const struct total *total, const char *side)
{
    char key[64];
    json_t *number;

    snprintf(key, sizeof key, "%s.%s", total->key, side);
    number = key_find_number(diff->totals, key, NULL);
    return number ? number_value(number) : NAN;
}

static size_t count_changes(json_t *figures)
{
    size_t count = 0;

    if (json_object_get(figures, "change"))
        return !json_equal(json_object_get(figures, "old"), json_object_get(figures, "new"));
    for (void *at = json_object_iter(figures); at; at = json_object_iter_next(figures, at))
        count += count_changes(json_object_iter_value(at));
    return count;
}

static void print_totals(const struct diff *diff)
{
    size_t changed = count_changes(diff->totals), shown = 0;

    for (const struct total *total = totals; total < totals + AK_COUNT(totals); total++) {
        long double old = total_on(diff, total, "old"), new = total_on(diff, total, "new");

        if (old == new || (isnan(old) && isnan(new)))
            continue;
        if (!shown++)
            printf("%-26s %11s %11s %11s\n", "Totals", "old", "new", "change");
        printf("%-26s %11s %11s %11s", total->key, amount_text("", old, total->unit).text,
               amount_text("", new, total->unit).text, change_text(new - old, total->unit).text);
        if (old > 0 && !isnan(new) && total->unit != IN_PERCENT)
            printf(" %+8.1Lf%%", 100 * (new - old) / old);
        putchar('\n');
    }
    if (!changed)
        puts("No total changed.");
    else if (changed > shown)
        printf("--json has %zu %sfigure%s that changed.\n", changed - shown, shown ? "more " : "",
               ak_plural(changed - shown));
}

/* Prints all of a site's row but its name. */
static void print_changes(const struct diff *diff, const struct pair *pair)
{
    bool sees_pages = diff->sides[OLD]->visibility && diff->sides[NEW]->visibility;

    for (const struct column *column = columns; column < columns + AK_COUNT(columns); column++) {
        long double change = (long double)pair->sums[NEW].measures[column->measure] -
                             pair->sums[OLD].measures[column->measure];

        printf("%10s ", change_text(sees_pages || column->measure != PINNED_BYTES ? change : NAN,
                                    column->unit)
                            .text);
    }
    printf(" %-4s ", pair->is_on[OLD] && pair->is_on[NEW] ? "" : pair_presence(pair));
}

/* Prints the sites that changed most by each column, and returns the others. */
static struct sites print_top(const struct diff *diff)
{
    struct sites rest = diff->pairs->changes;
    size_t top = diff->top ? diff->top : USUAL_TOP;

    for (const struct column *column = columns; column < columns + AK_COUNT(columns); column++) {
        struct sites shown = {.items = diff->pairs->changes.items,
                              .count = diff->pairs->count - rest.count};
        enum measure measure = column->measure;
        size_t ahead = 0;

        sites_sort(&shown, measure);
        sites_sort(&rest, measure);
        for (size_t rank = 0; rank < top && rest.count && rest.items->measures[measure]; rank++) {
            const struct pair *pair = &diff->pairs->items[rest.items->key];

            if (ahead < shown.count &&
                shown.items[ahead].measures[measure] >= rest.items->measures[measure]) {
                ahead++;
                continue;
            }
            print_changes(diff, pair);
            cli_put_text(stdout, pair_name(pair, NAME_COLUMNS).text);
            putchar('\n');
            rest.items++;
            rest.count--;
        }
    }
    return rest;
}

static void print_sites(const struct diff *diff)
{
    struct pair sum = {.is_on = {true, true}};
    struct site moved = {0};
    struct sites rest;
    bool any = false;

    for (size_t i = 0; i < diff->pairs->count; i++)
        site_add(&moved, &diff->pairs->changes.items[i]);
    for (size_t i = 0; i < AK_COUNT(columns); i++)
        any |= moved.measures[columns[i].measure] != 0;
    if (!any) {
        puts("No site changed its peak, pinned or leaked bytes, or its allocations.");
        return;
    }
    for (size_t i = 0; i < AK_COUNT(columns); i++)
        printf("%10s ", columns[i].measure == LEAKED_BYTES && analysis_ends_early(diff->sides[NEW])
                            ? "live"
                            : columns[i].title);
    puts("      Site");
    rest = print_top(diff);
    for (size_t i = 0; i < rest.count; i++)
        for (enum side side = OLD; side < SIDES; side++)
            site_add(&sum.sums[side], &diff->pairs->items[rest.items[i].key].sums[side]);
    if (rest.count) {
        print_changes(diff, &sum);
        printf("(%s other site%s)\n", ak_count_text(rest.count).text, ak_plural(rest.count));
    }
}

void diff_print(const struct diff *diff)
{
    printf("From ");
    cli_put_text(stdout, diff->sides[OLD]->outcome.path);
    printf(" to ");
    cli_put_text(stdout, diff->sides[NEW]->outcome.path);
    printf(" under ");
    cli_put_text(stdout, diff->sides[NEW]->outcome.spec);
    puts(":");
    for (enum side side = OLD; side < SIDES; side++) {
        struct coverage coverage = profile_coverage(diff->sides[side]->profile);

        fputs(!coverage.count ? "" : side == OLD ? "Old:\n" : "New:\n", stdout);
        coverage_print(stdout, "  ", coverage);
    }
    print_totals(diff);
    putchar('\n');
    if (diff->pairs)
        print_sites(diff);
    else
        puts("Sites cannot be matched: only one of the traces has stacks.");
    fflush(stdout);
}
