/* Predicts the recorded program's peak RSS under each allocator. */
#include "replay/compare/predict.h"

#include "cli/message.h"
#include "context/reader.h"

#include <string.h>

static const struct run *find_run(const struct run *runs, size_t count, const char *library,
                                  const char *name)
{
    for (const struct run *run = runs; run < runs + count; run++) {
        const char *preload = run->allocator->preload;

        if (run->rss_known && ((preload && !strcmp(preload, library)) ||
                               (name && !strcmp(run->allocator->name, name))))
            return run;
    }
    return NULL;
}

/* A context file may come from anyone, so a library is never loaded just because one names it. */
static bool replay_as_recorded(const struct trace *trace, const struct run *runs, size_t count,
                               const char *library, struct run *run)
{
    const char *name = cli_allocator_named_for(library);
    const struct run *found = find_run(runs, count, library, name);
    struct cli_allocators own = {0};

    if (found) {
        *run = *found;
    } else if (!name) {
        cli_say(
            "%s: to predict its RSS, also give -a with the malloc that it was recorded under, %s",
            trace->path, library);
    } else if (cli_allocators_add(&own, name)) {
        *run = run_for(trace, own.items);
        run_memory(trace, run);
    }
    cli_allocators_release(&own);
    return run->rss_known;
}

static bool has_mapped(const struct run *run, const struct ak_mapped_file *file)
{
    for (size_t i = 0; i < AK_MAX_MAPPED_FILES; i++)
        if (ak_mapped_file_is(file, run->files[i].name))
            return true;
    return false;
}

static bool is_on_stacks(const struct ak_stacks *stacks, const struct ak_mapped_file *file)
{
    for (uint32_t i = 1; stacks && i <= stacks->module_count; i++)
        if (ak_mapped_file_is(file, basename(stacks->modules[i].path)))
            return true;
    return false;
}

/* A library that an allocator brings, such as libstdc++, costs nothing if the program has it
 * anyway. One that the recorded malloc brings too is in both replays, and so cancels out. */
static uint64_t rss_in_program(const struct trace *trace, const struct run *run,
                               const struct run *as_recorded)
{
    uint64_t bytes = run->peak_rss_bytes;

    for (const struct ak_mapped_file *file = run->files; file < run->files + AK_MAX_MAPPED_FILES;
         file++)
        if (*file->name && !has_mapped(as_recorded, file) &&
            is_on_stacks(ak_context_stacks(trace->input.context, NULL), file))
            bytes -= ak_min(bytes, file->resident_bytes);
    return bytes;
}

void predict(const struct trace *trace, struct run *runs, size_t count)
{
    const struct ak_recording_info *info = ak_context_info(trace->input.context, NULL);
    struct run replayed = {0};
    uint64_t recorded;
    bool is_wanted = false;

    if (!info || !info->has_end || !info->start.allocator || !ak_own_rss_bytes(&info->end))
        return;
    recorded = ak_own_rss_bytes(&info->end);
    for (size_t i = 0; i < count; i++) {
        runs[i].recorded_rss_bytes = recorded;
        is_wanted |= runs[i].rss_known;
    }
    if (!is_wanted || !replay_as_recorded(trace, runs, count, info->start.allocator, &replayed))
        return;
    /* A program that left most of its blocks untouched can make the difference exceed the whole. */
    for (size_t i = 0; i < count; i++) {
        uint64_t sum = recorded + rss_in_program(trace, &runs[i], &replayed);

        if (runs[i].rss_known && sum > replayed.peak_rss_bytes)
            runs[i].predicted_rss_bytes = sum - replayed.peak_rss_bytes;
    }
}
