/* Picks the finalists, times them, and names the simplest change that is as good as any. */
#include "replay/tune/advice.h"

#include "cli/message.h"
#include "context/reader.h"
#include "replay/compare/timing.h"

#include <envz.h>
#include <math.h>
#include <stdlib.h>

enum { TIMED_EQUALS = 3 };

/* Of two changes that save as much, one that costs this much more of the run gives way. */
static const double notable_cost = 0.05;

/* The candidates that a choice is made from. */
struct field {
    const struct ak_allocator *base; /* NULL for any */
    bool is_plain;                   /* only those with no knob */
    uint64_t most_peak, most_end;
    bool takes_untrusted;
};

static bool is_in(const struct field *field, const struct candidate *candidate)
{
    return (field->takes_untrusted ? candidate_peak(candidate) > 0
                                   : candidate_is_trusted(candidate)) &&
           (!field->base || candidate->base == field->base) &&
           (!field->is_plain || !candidate->knobs) &&
           candidate_peak(candidate) <= field->most_peak &&
           candidate_end(candidate) <= field->most_end;
}

/* Another malloc is a larger change than any settings of the present one. */
static size_t size_of_change(const struct tuning *tuning, const struct candidate *candidate)
{
    const struct ak_allocator *base = candidate->base;

    return (is_same_library(base, tuning->bases) ? 0 : AK_MAX_SPEC) +
           argz_count(base->settings.items, base->settings.bytes) +
           (size_t)__builtin_popcount(candidate->knobs);
}

static bool is_simpler(const struct tuning *tuning, const struct candidate *a,
                       const struct candidate *b)
{
    size_t of_a = size_of_change(tuning, a), of_b = size_of_change(tuning, b);

    return of_a != of_b ? of_a < of_b : candidate_peak(a) < candidate_peak(b);
}

static uint64_t lowest(const struct tuning *tuning, const struct field *field,
                       uint64_t (*figure)(const struct candidate *))
{
    uint64_t least = UINT64_MAX / 2;

    for (size_t i = 0; i < tuning->count; i++)
        if (is_in(field, &tuning->candidates[i]))
            least = ak_min(least, figure(&tuning->candidates[i]));
    return least;
}

/* Narrows a field to those whose peaks a prediction cannot tell from the lowest. */
static struct field equals_at_peak(const struct tuning *tuning, struct field field)
{
    uint64_t least = lowest(tuning, &field, candidate_peak);

    field.most_peak = least + ak_max(least / 40, 512 << 10);
    return field;
}

/* The same for the end, of those that keep near the recorded peak or below it. */
static struct field equals_at_end(const struct tuning *tuning, struct field field)
{
    uint64_t peak = candidate_peak(tuning->candidates), least;

    field.most_peak = peak + ak_max(peak / 20, 2 << 20);
    least = lowest(tuning, &field, candidate_end);
    field.most_end = least + ak_max(ak_max(least / 10, peak / 20), 2 << 20);
    return field;
}

static bool is_finalist(const struct advice *advice, const struct candidate *candidate)
{
    for (size_t i = 0; i < advice->count; i++)
        if (advice->finalists[i] == candidate)
            return true;
    return false;
}

/* `passed` is NULL, or has candidates to pass over. NULL if none is left. */
static struct candidate *simplest(const struct tuning *tuning, struct field field,
                                  const struct advice *passed)
{
    struct candidate *found = NULL;

    for (struct candidate *at = tuning->candidates; at < tuning->candidates + tuning->count; at++)
        if (is_in(&field, at) && !(passed && is_finalist(passed, at)) &&
            (!found || is_simpler(tuning, at, found)))
            found = at;
    return found;
}

static void nominate(struct advice *advice, struct candidate *candidate)
{
    if (candidate && advice->count < MAX_FINALISTS && !is_finalist(advice, candidate))
        advice->finalists[advice->count++] = candidate;
}

/* After the contenders come the best of each malloc, which may cost less time. */
static void pick_finalists(const struct tuning *tuning, struct field all, struct advice *advice)
{
    struct field field = all;

    nominate(advice, tuning->candidates);
    if (simplest(tuning, equals_at_peak(tuning, all), NULL) != tuning->candidates)
        for (size_t i = 0; i < TIMED_EQUALS; i++)
            nominate(advice, simplest(tuning, equals_at_peak(tuning, all), advice));
    if (tuning->candidates->run.prediction.is_end_sound)
        nominate(advice, simplest(tuning, equals_at_end(tuning, all), NULL));
    field.is_plain = true;
    nominate(advice, simplest(tuning, equals_at_peak(tuning, field), NULL));
    field.is_plain = false;
    for (size_t i = 0; i < tuning->base_count; i++) {
        field.base = &tuning->bases[i];
        nominate(advice, simplest(tuning, equals_at_peak(tuning, field), NULL));
    }
}

static void time_finalists(const struct tuning *tuning, const struct advice *advice)
{
    struct run *runs = calloc(MAX_FINALISTS, sizeof *runs);

    if (!runs) {
        cli_say("%s: out of memory for timing it", tuning->trace->path);
        return;
    }
    for (size_t i = 0; i < advice->count; i++)
        runs[i] = advice->finalists[i]->run;
    time_runs(tuning->trace, runs, advice->count);
    for (size_t i = 0; i < advice->count; i++)
        advice->finalists[i]->run = runs[i];
    free(runs);
}

double time_cost(const struct tuning *tuning, const struct candidate *candidate)
{
    const struct ak_input *input = &tuning->trace->input;
    uint64_t duration_ns = ak_context_info(input->context, NULL)->end.duration_ns;

    return (candidate->run.timing.ns_per_op - tuning->candidates->run.timing.ns_per_op) *
           cli_ratio(input->survey.ops, duration_ns);
}

bool is_clearly_slower(const struct candidate *candidate, const struct candidate *other)
{
    return candidate->run.timing.least > other->run.timing.most;
}

static bool gives_way(const struct tuning *tuning, const struct advice *advice,
                      const struct field *field, const struct candidate *candidate)
{
    for (size_t i = 0; i < advice->count; i++) {
        const struct candidate *other = advice->finalists[i];

        if (is_in(field, other) && is_clearly_slower(candidate, other) &&
            time_cost(tuning, candidate) > fmax(time_cost(tuning, other), 0) + notable_cost)
            return true;
    }
    return false;
}

/* The simplest finalist in the field that is not notably slower than another. */
static const struct candidate *choose(const struct tuning *tuning, const struct advice *advice,
                                      struct field field)
{
    const struct candidate *best = NULL;

    if (is_in(&field, tuning->candidates))
        return tuning->candidates;
    for (size_t i = 0; i < advice->count; i++) {
        const struct candidate *at = advice->finalists[i];

        if (is_in(&field, at) && !gives_way(tuning, advice, &field, at) &&
            (!best || is_simpler(tuning, at, best)))
            best = at;
    }
    return best ? best : simplest(tuning, field, NULL);
}

static int compare_peaks(const void *a, const void *b)
{
    uint64_t first = candidate_peak(*(struct candidate *const *)a);
    uint64_t second = candidate_peak(*(struct candidate *const *)b);

    return (first > second) - (first < second);
}

struct advice advise(const struct tuning *tuning)
{
    const struct candidate *recorded = tuning->candidates;
    struct field all = {.most_peak = UINT64_MAX,
                        .most_end = UINT64_MAX,
                        .takes_untrusted = !candidate_is_trusted(recorded)};
    struct advice advice = {0};
    struct field at_end;

    pick_finalists(tuning, all, &advice);
    qsort(advice.finalists + 1, advice.count - 1, sizeof(struct candidate *), compare_peaks);
    if (all.takes_untrusted)
        return advice;
    time_finalists(tuning, &advice);
    advice.best = choose(tuning, &advice, equals_at_peak(tuning, all));
    at_end = equals_at_end(tuning, all);
    if (advice.best && recorded->run.prediction.is_end_sound)
        advice.best_at_end =
            is_in(&at_end, advice.best) ? advice.best : choose(tuning, &advice, at_end);
    return advice;
}
