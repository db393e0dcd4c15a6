/* Tries each malloc, then each knob alone, and then climbs: to a malloc's best candidate it adds
 * each other knob that helped, for as long as that gains. */
#include "replay/tune/search.h"

#include "cli/message.h"
#include "cli/settings.h"
#include "context/reader.h"
#include "replay/run/jobs.h"
#include "replay/tune/knobs.h"

#include <stdlib.h>

enum { MOST_KNOBS_AT_ONCE = 4 };

static bool has_base(const struct tuning *tuning, const struct ak_allocator *allocator)
{
    for (const struct ak_allocator *base = tuning->bases; base < tuning->bases + tuning->base_count;
         base++)
        if (is_same_library(base, allocator) &&
            (!strcmp(base->name, allocator->name) ||
             !(base->settings.bytes || allocator->settings.bytes)))
            return true;
    return false;
}

/* A real run gets a design from its library, so that is what is timed too. */
static void add_base(struct tuning *tuning, struct ak_allocator base)
{
    static char system[] = "system";

    base.spec = system;
    base.preload = base.as_malloc ? base.as_malloc : base.preload;
    if (has_base(tuning, &base))
        return;
    if (tuning->base_count && base.preload &&
        (strpbrk(base.preload, ":;$") || strchr(basename(base.preload), ' ')))
        cli_say("%s is not tried: LD_PRELOAD cannot name %s", base.name, base.preload);
    else
        tuning->bases[tuning->base_count++] = base;
}

static bool find_bases(struct tuning *tuning)
{
    const struct trace *trace = tuning->trace;
    const struct cli_allocators *given = &trace->job->allocators;
    struct cli_allocators *found = &tuning->mallocs;
    size_t most;

    if (!predictor_add_recorded(trace->predictor, given, trace->path, found) ||
        !cli_allocators_add(found, "system") || !cli_allocators_add_installed(found) ||
        !cli_allocators_add(found, "hybrid"))
        return false;
    most = found->count + given->count;
    tuning->bases = calloc(most, sizeof *tuning->bases);
    tuning->candidates =
        calloc(most * (1 + KNOBS * MOST_KNOBS_AT_ONCE) + 1, sizeof *tuning->candidates);
    if (!tuning->bases || !tuning->candidates) {
        cli_say("out of memory");
        return false;
    }
    tuning->base_count = 0;
    for (size_t i = 0; i < found->count; i++)
        add_base(tuning, found->items[i]);
    for (size_t i = 0; i < given->count; i++)
        add_base(tuning, given->items[i]);
    return true;
}

static bool add(struct tuning *tuning, const struct ak_allocator *base, uint32_t knob_bits)
{
    if (candidate_init(&tuning->candidates[tuning->count++], tuning->trace, base, knob_bits))
        return true;
    cli_say("out of memory");
    return false;
}

static const struct ak_recording_info *info_of(const struct tuning *tuning)
{
    return ak_context_info(tuning->trace->input.context, NULL);
}

static bool add_first_round(struct tuning *tuning)
{
    const struct ak_allocator *bases = tuning->bases;
    bool has_threads = info_of(tuning)->thread_count > 1, done = true;

    for (const struct ak_allocator *base = bases; base < bases + tuning->base_count; base++) {
        done = done && add(tuning, base, 0);
        for (size_t i = 0; done && i < KNOBS; i++)
            if ((has_threads || !knobs[i].needs_threads) &&
                cli_library_knows(base->preload, knobs[i].setting))
                done = add(tuning, base, 1U << i);
    }
    return done;
}

/* What the climb lowers: the peak, and the end too, though that counts for less. */
static double score(const struct candidate *candidate)
{
    return (double)candidate_peak(candidate) + (double)candidate_end(candidate) / 8;
}

static bool gains_on(const struct candidate *candidate, const struct candidate *other)
{
    return candidate && candidate_is_trusted(candidate) && score(candidate) < 0.995 * score(other);
}

static const struct candidate *find(const struct tuning *tuning, const struct ak_allocator *base,
                                    uint32_t knob_bits)
{
    for (size_t i = 0; i < tuning->count; i++)
        if (tuning->candidates[i].base == base && tuning->candidates[i].knobs == knob_bits)
            return &tuning->candidates[i];
    return NULL;
}

/* The bits of a knob and of its alternatives. */
static uint32_t rivals_of(size_t knob)
{
    uint32_t bits = 0;

    while (knob && knobs[knob].is_alternative)
        knob--;
    do
        bits |= 1U << knob++;
    while (knob < KNOBS && knobs[knob].is_alternative);
    return bits;
}

/* Adds the next step for one malloc, if its last step gained. */
static bool climb(struct tuning *tuning, const struct ak_allocator *base, size_t measured)
{
    const struct candidate *plain = find(tuning, base, 0), *best = plain;

    for (const struct candidate *at = plain; at < tuning->candidates + measured; at++)
        if (at->base == base && gains_on(at, best))
            best = at;
    for (size_t i = 0; i < KNOBS; i++)
        if (!(best->knobs & rivals_of(i)) && gains_on(find(tuning, base, 1U << i), plain) &&
            !find(tuning, base, best->knobs | 1U << i) && !add(tuning, base, best->knobs | 1U << i))
            return false;
    return true;
}

struct round {
    const struct trace *trace;
    struct candidate *candidates;
};

static void measure_one(void *state, size_t index)
{
    const struct round *round = state;

    run_memory(round->trace, &round->candidates[index].run);
}

static void measure(const struct tuning *tuning, size_t from, size_t to)
{
    const struct trace *trace = tuning->trace;
    struct candidate *all = tuning->candidates;

    for (size_t i = from; i < to; i++) {
        snprintf(all[i].activity, sizeof all[i].activity, "%zu of %zu: trying", i + 1, to);
        all[i].run.activity = all[i].activity;
    }
    run_side_by_side(measure_one, &(struct round){trace, all + from}, to - from, trace->jobs);
    if (!from && all->run.rss_known)
        predictor_calibrate(trace->predictor, &all->run.memory);
    for (size_t i = from; i < to; i++) {
        struct run *run = &all[i].run;

        predictor_predict(trace->predictor, run->rss_known ? &run->memory : NULL, &run->prediction);
        run->activity = NULL;
    }
}

/* Once a second, or more often if that would be fewer than ten times. */
static uint64_t trim_interval_ms(uint64_t duration_ns)
{
    uint64_t interval = 1000;

    while (interval > 1 && interval * 10 > duration_ns / 1000000)
        interval /= 10;
    return interval;
}

static bool try_trimming(struct tuning *tuning)
{
    const struct ak_allocator *glibc = tuning->bases;

    while (glibc->preload)
        glibc++;
    if (!add(tuning, glibc, 0))
        return false;
    tuning->trimmed = &tuning->candidates[--tuning->count];
    tuning->trimmed->run.trim_every_ms = trim_interval_ms(ak_traced_ns(info_of(tuning)));
    measure(tuning, tuning->count, tuning->count + 1);
    return true;
}

bool tuning_search(struct tuning *tuning, const struct trace *trace)
{
    size_t measured = 0;

    *tuning = (struct tuning){.trace = trace};
    if (!find_bases(tuning) || !add_first_round(tuning))
        return false;
    for (size_t round = 1; measured < tuning->count; round++) {
        measure(tuning, measured, tuning->count);
        measured = tuning->count;
        for (size_t i = 0; round < MOST_KNOBS_AT_ONCE && i < tuning->base_count; i++)
            if (!climb(tuning, &tuning->bases[i], measured))
                return false;
    }
    return try_trimming(tuning);
}

void tuning_release(struct tuning *tuning)
{
    for (size_t i = 0; i < tuning->count; i++)
        candidate_release(&tuning->candidates[i]);
    if (tuning->trimmed)
        candidate_release(tuning->trimmed);
    free(tuning->candidates);
    free(tuning->bases);
    cli_allocators_release(&tuning->mallocs);
}
