#include "replay/predict.h"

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
                               const char *library, uint64_t *rss_bytes)
{
    const char *name = cli_allocator_named_for(library);
    const struct run *found = find_run(runs, count, library, name);
    struct cli_allocators own = {0};
    struct run run = {0};

    if (found) {
        run = *found;
    } else if (!name) {
        cli_say(
            "%s: to predict its RSS, also give -a with the malloc that it was recorded under, %s",
            trace->path, library);
    } else if (cli_allocators_add(&own, name)) {
        run = run_for(trace, own.items);
        run_memory(trace, &run);
    }
    cli_allocators_release(&own);
    *rss_bytes = run.peak_rss_bytes;
    return run.rss_known;
}

void predict(const struct trace *trace, struct run *runs, size_t count)
{
    const struct ak_facts *facts = ak_context_facts(trace->input.context, NULL);
    uint64_t recorded, replayed;
    bool is_wanted = false;

    if (!facts || !facts->has_end || !facts->start.allocator ||
        facts->end.peak_rss_bytes <= facts->end.recorder_rss_bytes)
        return;
    recorded = facts->end.peak_rss_bytes - facts->end.recorder_rss_bytes;
    for (size_t i = 0; i < count; i++) {
        runs[i].recorded_rss_bytes = recorded;
        is_wanted |= runs[i].rss_known;
    }
    if (!is_wanted || !replay_as_recorded(trace, runs, count, facts->start.allocator, &replayed))
        return;
    /* A program that left most of its blocks untouched can make the difference exceed the whole. */
    for (size_t i = 0; i < count; i++)
        if (runs[i].rss_known && recorded + runs[i].peak_rss_bytes > replayed)
            runs[i].predicted_rss_bytes = recorded + runs[i].peak_rss_bytes - replayed;
}
