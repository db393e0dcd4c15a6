/* Looks through a recording for anything that a replay cannot match. */
#include "predict/doubt.h"

#include "base/units.h"

#include <stdio.h>
#include <string.h>

static const char *find_lost_calls(const struct ak_recording_info *info)
{
    static const char *const kinds[] = {"abandoned", "overwritten", "dropped-calls", "missed-frees",
                                        "hidden-heap"};

    for (size_t i = 0; i < info->warning_count; i++)
        for (size_t j = 0; j < AK_COUNT(kinds); j++)
            if (!strcmp(info->warnings[i].kind, kinds[j]))
                return kinds[j];
    return NULL;
}

void doubt_explain(char *text, size_t size, const struct ak_input *input,
                   const struct ak_recording_info *info, const struct history *history,
                   uint64_t self_error)
{
    uint64_t peak = ak_own_rss_bytes(&info->end), tolerance = doubt_tolerance(peak);
    const char *lost = find_lost_calls(info);

    *text = '\0';
    if (info->start.was_attached)
        snprintf(text, size, "the blocks from before the attach are unknown, and are not replayed");
    else if (info->start.dropped_ops)
        snprintf(text, size,
                 "only the last part of the run was kept, and a replay cannot rebuild the heap "
                 "that the rest left");
    else if (info->end.snapshot_lack)
        snprintf(text, size, "allocrec could not read the process's pages in /proc");
    else if (!history->count)
        snprintf(text, size,
                 "the recording is from an older allocrec, which did not see what was resident; "
                 "record again");
    else if (input->context_ops < input->survey.ops)
        snprintf(text, size, "the context file covers only part of the trace");
    else if (lost)
        snprintf(text, size, "some of the program's calls are missing from the recording (%s)",
                 lost);
    else if (history->most_inherited > tolerance)
        snprintf(text, size, "%s of its heap is from before the recording, and is not replayed",
                 ak_bytes_text(history->most_inherited).text);
    else if (history->most_unexplained > tolerance)
        snprintf(text, size, "%s of its memory came from no call that was seen",
                 ak_bytes_text(history->most_unexplained).text);
    else if (self_error > tolerance)
        snprintf(
            text, size,
            "a replay under the recorded malloc is %s (%.0f%%) from what that malloc really held",
            ak_bytes_text(self_error).text, 100.0 * (double)self_error / (double)peak);
}
