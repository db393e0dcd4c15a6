/* Prints the summary of --merge. */
#include "analyze/merge/merged.h"
#include "analyze/write/screen.h"
#include "analyze/write/text_moments.h"
#include "base/bits.h"
#include "cli/message.h"

#include <stdlib.h>
#include <string.h>

enum { USUAL_ROWS = 3, MOST_PARTS = 4 };

/* The `top` lines that have most of a measure, which add up to `total`. */
static void print_lines(const struct tally *tally, size_t top, enum measure measure, uint64_t total)
{
    struct sites lines = tally_briefly(tally);

    sites_sort(&lines, measure);
    for (size_t i = 0; i < ak_min(top, lines.count) && lines.items[i].measures[measure]; i++) {
        uint64_t bytes = lines.items[i].measures[measure];

        screen_end_with_name(
            stdout,
            printf("  %8s %5s ", ak_bytes_text(bytes).text, screen_percent(bytes, total).text),
            &lines, &lines.items[i]);
    }
}

/* The largest parts, each with the line that is charged most for it. */
static void print_parts(const struct merged *merged)
{
    static const enum charge charges[] = {[PART_LIVE] = CHARGE_RESIDENT,
                                          [PART_PINNED] = CHARGE_PINNED,
                                          [PART_RETAINED] = CHARGE_RETAINED,
                                          [PART_MAPPED] = CHARGE_MAPPED};
    struct moment moment = merged->rolls[merged->focus];
    struct sites lines = tally_briefly(&merged->charges);

    for (size_t shown = 0; shown < MOST_PARTS; shown++) {
        enum part part = 0;
        bool has_line = false;
        int used;

        for (enum part other = 0; other < PARTS; other++)
            part = moment.parts[other] > moment.parts[part] ? other : part;
        if (moment.parts[part] <= moment.rss_bytes / 50)
            return;
        used = printf("  %8s %5s %s", ak_bytes_text(moment.parts[part]).text,
                      screen_percent(moment.parts[part], moment.rss_bytes).text, part_names[part]);
        if (part < AK_COUNT(charges) && lines.count) {
            sites_sort_by_charge(&lines, charges[part]);
            has_line = lines.items->measures[charges[part]] > moment.parts[part] / 20;
        }
        if (has_line)
            screen_end_with_name(
                stdout,
                used + printf("; %s by ", ak_bytes_text(lines.items->measures[charges[part]]).text),
                &lines, lines.items);
        else
            putchar('\n');
        moment.parts[part] = 0;
    }
}

static int compare_processes(const void *first, const void *second, void *processes)
{
    size_t i = *(const size_t *)first, k = *(const size_t *)second;
    const struct merged_process *all = processes;
    uint64_t a = all[i].rss_bytes - all[i].shared_bytes, b = all[k].rss_bytes - all[k].shared_bytes;

    return a != b ? (a < b) - (a > b) : (i > k) - (i < k);
}

static bool print_pages(const struct merged *merged, size_t top)
{
    const struct moment *moment = &merged->rolls[merged->focus];
    size_t *order = calloc(merged->group.count + 1, sizeof *order), running = 0;

    if (!order)
        return false;
    for (size_t i = 0; i < merged->group.count; i++)
        if (merged->processes[i].is_running)
            order[running++] = i;
    qsort_r(order, running, sizeof *order, compare_processes, merged->processes);
    printf("Together they %s %s of RSS, %s into the run:\n",
           merged->focus == ROLL_PEAK ? "peaked at" : "held", ak_bytes_text(moment->rss_bytes).text,
           screen_time(moment->time_ms).text);
    print_parts(merged);
    if (merged->doubt_bytes[merged->focus] > ak_max(moment->rss_bytes / 33, 1 << 20))
        printf("That may be off by %s, as the nearest snapshots had another RSS.\n",
               ak_bytes_text(merged->doubt_bytes[merged->focus]).text);
    printf("%s ran then; shared pages count once, which takes off %s%s\n",
           ak_count_text(running).text, ak_bytes_text(merged->shared_bytes[merged->focus]).text,
           running ? ":" : ".");
    for (size_t i = 0; i < ak_min(top, running); i++) {
        const struct merged_process *process = &merged->processes[order[i]];

        printf("  %8s of its %-8s ", ak_bytes_text(process->rss_bytes - process->shared_bytes).text,
               ak_bytes_text(process->rss_bytes).text);
        cli_put_text(stdout, merged->group.members[order[i]].path);
        putchar('\n');
    }
    free(order);
    return true;
}

static void print_calls(const struct merged *merged, size_t top, size_t other_rows)
{
    struct sites lines = tally_briefly(&merged->sites), growing = tally_briefly(&merged->growing);
    struct sites replacing = tally_briefly(&merged->replacing);
    struct site total = merged_total(merged);
    uint64_t leaked = total.measures[LEAKED_BYTES];

    if (lines.has_at || lines.has_range) {
        moments_print(stdout, merged->marks, &lines,
                      lines.has_at && lines.has_range ? other_rows : top);
    } else {
        printf("Peak: %s%s live together%s\n", merged->group.unclocked ? "at most " : "",
               ak_bytes_text(merged->live_peak.live_bytes).text,
               merged->live_peak.live_bytes ? ", from:" : ".");
        print_lines(&merged->sites, top, PEAK_BYTES, merged->live_peak.live_bytes);
    }
    sites_sort(&growing, GROWTH_BYTES);
    sites_sort(&replacing, GROWTH_BYTES);
    growing_print(stdout, &growing, &replacing, other_rows);
    printf("Never freed, summed over their ends: %s%s\n", ak_bytes_text(leaked).text,
           leaked ? ", from:" : ".");
    print_lines(&merged->sites, other_rows, LEAKED_BYTES, leaked);
}

static void print_coverage(const struct group *group)
{
    size_t attached = 0;

    for (size_t i = 0; i < group->count; i++)
        attached += group->members[i].was_attached;
    if (attached)
        printf("%s ran before being recorded, with earlier blocks that are unknown.\n",
               ak_count_text(attached).text);
    if (group->dropped_ns)
        printf("Some traces lack the first %s; peaks and times count from there.\n",
               screen_time(group->dropped_ns / NS_PER_MS).text);
}

bool merged_print(struct merged *merged, size_t top)
{
    uint64_t ops = merged->allocs + merged->reallocs + merged->frees;

    printf("%s process%s, with %s op%s\n", ak_count_text(merged->group.count).text,
           merged->group.count == 1 ? "" : "es", ak_count_text(ops).text, ak_plural(ops));
    print_coverage(&merged->group);
    if (merged->absence) {
        fputs("Their RSS is not known: ", stdout);
        cli_put_text(stdout, merged->absent_path);
        printf(": %s.\n", merged->absence);
    } else if (!print_pages(merged, top ? top : USUAL_ROWS)) {
        return false;
    }
    putchar('\n');
    print_calls(merged, top ? top : USUAL_ROWS, top ? top : USUAL_ROWS - 1);
    return true;
}
