/* Prints what was live at a moment, what changed between two, and which lines keep growing. */
#include "analyze/write/text_moments.h"

#include "analyze/write/screen.h"

static void print_instant(FILE *out, const struct instant *instant)
{
    fprintf(out, "op %s", ak_count_text(instant->op).text);
    if (instant->has_time)
        fprintf(out, " (%s)", screen_time(instant->time_ms).text);
}

static void print_at(FILE *out, const struct instant *at, struct sites *lines, size_t top)
{
    fputs("At ", out);
    print_instant(out, at);
    fprintf(out, ": %s live%s\n", ak_bytes_text(at->live_bytes).text,
            at->live_bytes ? ", from:" : ".");
    sites_sort(lines, LIVE_BYTES);
    for (size_t i = 0; i < ak_min(top, lines->count) && lines->items[i].measures[LIVE_BYTES]; i++) {
        uint64_t bytes = lines->items[i].measures[LIVE_BYTES];

        screen_end_with_name(out,
                             fprintf(out, "  %8s %5s ", ak_bytes_text(bytes).text,
                                     screen_percent(bytes, at->live_bytes).text),
                             lines, &lines->items[i]);
    }
}

static void print_change(FILE *out, const struct sites *lines, const struct site *line)
{
    uint64_t from = line->measures[FROM_BYTES], to = line->measures[TO_BYTES];

    screen_end_with_name(
        out, fprintf(out, " %9s to %-8s ", screen_change(from, to).text, ak_bytes_text(to).text),
        lines, line);
}

/* The largest changes either way, the gains first. */
static void print_range(FILE *out, const struct instant marks[MARKS], struct sites *lines,
                        size_t top)
{
    size_t gains = 0, losses = 0;

    sites_sort(lines, GROWTH_BYTES);
    while (gains + losses < ak_min(top, lines->count)) {
        int64_t gain = site_growth(&lines->items[gains]);
        int64_t loss = -site_growth(&lines->items[lines->count - 1 - losses]);

        if (gain <= 0 && loss <= 0)
            break;
        ++*(gain >= loss || (gain > 0 && !gains) ? &gains : &losses);
    }
    fputs("From ", out);
    print_instant(out, &marks[MARK_FROM]);
    fputs(" to ", out);
    print_instant(out, &marks[MARK_TO]);
    fprintf(out, ": %s live%s\n",
            screen_change(marks[MARK_FROM].live_bytes, marks[MARK_TO].live_bytes).text,
            gains + losses ? ", from:" : ".");
    for (size_t i = 0; i < gains; i++)
        print_change(out, lines, &lines->items[i]);
    for (size_t i = 0; i < losses; i++)
        print_change(out, lines, &lines->items[lines->count - 1 - i]);
}

void moments_print(FILE *out, const struct instant marks[MARKS], struct sites *lines, size_t top)
{
    if (lines->has_at)
        print_at(out, &marks[MARK_AT], lines, top);
    if (lines->has_range)
        print_range(out, marks, lines, top);
}

static void print_rises(FILE *out, const char *title, const char *verdict,
                        const struct sites *growing, size_t top)
{
    if (!growing->count)
        return;
    fprintf(out, "%s: the live bytes of %s line%s rose%s:\n", title,
            ak_count_text(growing->count).text, ak_plural(growing->count), verdict);
    for (size_t i = 0; i < ak_min(top, growing->count); i++)
        print_change(out, growing, &growing->items[i]);
}

void growing_print(FILE *out, const struct sites *growing, const struct sites *replacing,
                   size_t top)
{
    print_rises(out, "Growing", " through the run", growing, top);
    print_rises(out, "Turnover", ", perhaps in place of earlier blocks", replacing, top);
}
