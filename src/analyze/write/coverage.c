/* Words what a recording leaves out. */
#include "analyze/write/coverage.h"

#include "analyze/write/screen.h"
#include "cli/message.h"

struct coverage coverage_of(const struct ak_start_info *start, uint64_t earlier_frees)
{
    struct coverage coverage = {0};
    struct sentence *next = coverage.lines;

    if (start->was_attached)
        *next++ = sentence_of(
            "The process ran before it was recorded, and its earlier blocks are unknown.");
    if (start->was_attached && earlier_frees)
        *next++ =
            sentence_of("In the trace it freed %s of them, which new blocks may only replace.",
                        ak_count_text(earlier_frees).text);
    if (start->dropped_ops) {
        *next++ = sentence_of("The first %s (%s ops) were not kept; times count from there.",
                              screen_time(start->kept_from_ms).text,
                              ak_count_text(start->dropped_ops).text);
        *next++ =
            sentence_of("The trace opens with the %s block%s then live, each as an alloc.",
                        ak_count_text(start->kept_blocks).text, ak_plural(start->kept_blocks));
    }
    coverage.count = (size_t)(next - coverage.lines);
    return coverage;
}

bool analysis_ends_early(const struct analysis *analysis)
{
    const struct ak_recording_info *info = analysis->profile->info;

    return info->has_start && info->end.ending == AK_ENDED_UNKNOWN && !analysis->account->saw_end;
}

void coverage_print(FILE *out, const char *indent, struct coverage coverage)
{
    for (size_t i = 0; i < coverage.count; i++)
        fprintf(out, "%s%s\n", indent, coverage.lines[i].text);
}

void coverage_say(const char *path, struct coverage coverage)
{
    for (size_t i = 0; i < coverage.count; i++)
        cli_say("%s: note: %s", path, coverage.lines[i].text);
}
