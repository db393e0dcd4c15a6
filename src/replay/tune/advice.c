/* Picks the finalists, times them, and names the simplest change that is as good as any. */
#include "replay/tune/advice.h"

#include "cli/message.h"
#include "context/reader.h"
#include "replay/compare/timing.h"
#include "replay/tune/knobs.h"

#include <envz.h>
#include <math.h>
#include <stdlib.h>

enum { TIMED_EQUALS = 2 };

/* Of two changes that save as much, one that costs this much more of the run gives way. */
static const double notable_cost = 0.05;

/* The candidates that a choice is made from. */
struct field {
    const struct ak_allocator *base; /* NULL for any */
    int most_knobs;
    uint64_t most_peak, most_end;
    bool takes_untrusted;
};

static bool is_in(const struct field *field, const struct candidate *candidate)
{
    return (field->takes_untrusted ? candidate_peak(candidate) > 0
                                   : candidate_is_trusted(candidate)) &&
           (!field->base || candidate->base == field->base) &&
           __builtin_popcount(candidate->knobs) <= field->most_knobs &&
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

/* Of two settings of one malloc, the gentler is the earlier. */
static bool is_simpler(const struct tuning *tuning, const struct candidate *a,
                       const struct candidate *b)
{
    size_t of_a = size_of_change(tuning, a), of_b = size_of_change(tuning, b);

    if (of_a != of_b)
        return of_a < of_b;
    return a->base == b->base ? a < b : candidate_peak(a) < candidate_peak(b);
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

/* The highest peak that a prediction cannot tell from this one. */
static uint64_t highest_equal(uint64_t peak)
{
    return peak + ak_max(peak / 40, 512 << 10);
}

/* Narrows a field to those whose peaks are as good as the lowest. */
static struct field equals_at_peak(const struct tuning *tuning, struct field field)
{
    field.most_peak = highest_equal(lowest(tuning, &field, candidate_peak));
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

static struct candidate *leader(const struct tuning *tuning, struct field field)
{
    return simplest(tuning, equals_at_peak(tuning, field), NULL);
}

/* The lowest of the mallocs' leaders that is no finalist yet, or NULL. */
static struct candidate *next_leader(const struct tuning *tuning, struct field field,
                                     const struct advice *advice)
{
    struct candidate *found = NULL;

    for (field.base = tuning->bases; field.base < tuning->bases + tuning->base_count;
         field.base++) {
        struct candidate *its = leader(tuning, field);

        if (its && !is_finalist(advice, its) &&
            (!found || candidate_peak(its) < candidate_peak(found)))
            found = its;
    }
    return found;
}

/* After the contenders come those that may cost less time: one setting alone, and a malloc alone.
 */
static void pick_finalists(const struct tuning *tuning, struct field all, struct advice *advice)
{
    struct field one_setting = all, plain = all;

    one_setting.base = tuning->bases;
    one_setting.most_knobs = 1;
    plain.most_knobs = 0;
    nominate(advice, tuning->candidates);
    if (leader(tuning, all) != tuning->candidates)
        for (size_t i = 0; i < TIMED_EQUALS; i++)
            nominate(advice, simplest(tuning, equals_at_peak(tuning, all), advice));
    if (tuning->candidates->run.prediction.is_end_sound)
        nominate(advice, simplest(tuning, equals_at_end(tuning, all), NULL));
    nominate(advice, leader(tuning, one_setting));
    nominate(advice, leader(tuning, plain));
    for (size_t i = advice->count; i < MAX_FINALISTS; i++)
        nominate(advice, next_leader(tuning, all, advice));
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
    uint64_t duration_ns = ak_traced_ns(ak_context_info(input->context, NULL));

    return (candidate->run.timing.ns_per_op - tuning->candidates->run.timing.ns_per_op) *
           cli_ratio(input->survey.ops - input->kept_blocks, duration_ns);
}

bool is_clearly_slower(const struct candidate *candidate, const struct candidate *other)
{
    const struct timing *its = &candidate->run.timing;

    /* One repeat shows no noise. A timing that met its limit has only one, but a long one. */
    return (its->repeats > 1 || its->ops < candidate->run.outcome.survey->ops) &&
           its->least > other->run.timing.most;
}

static bool is_notably_slower(const struct tuning *tuning, const struct candidate *candidate,
                              const struct candidate *other)
{
    return is_clearly_slower(candidate, other) &&
           is_clearly_slower(candidate, tuning->candidates) &&
           time_cost(tuning, candidate) > fmax(time_cost(tuning, other), 0) + notable_cost;
}

static bool gives_way(const struct tuning *tuning, const struct advice *advice,
                      const struct field *field, const struct candidate *candidate)
{
    for (size_t i = 0; i < advice->count; i++) {
        const struct candidate *other = advice->finalists[i];

        if (is_in(field, other) && is_notably_slower(tuning, candidate, other))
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

/* The lowest finalist that still helps, and takes notably less time than the best. */
static const struct candidate *find_faster(const struct tuning *tuning, const struct advice *advice)
{
    const struct candidate *best = advice->best;

    for (size_t i = 1; i < advice->count && best != tuning->candidates; i++) {
        const struct candidate *at = advice->finalists[i];

        if (candidate_is_trusted(at) && is_notably_slower(tuning, best, at) &&
            highest_equal(candidate_peak(at)) < candidate_peak(tuning->candidates))
            return at;
    }
    return NULL;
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
    struct field all = {.most_knobs = KNOBS,
                        .most_peak = UINT64_MAX,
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
    if (advice.best && highest_equal(candidate_peak(advice.best)) >= candidate_peak(recorded))
        advice.best = recorded;
    advice.faster = advice.best ? find_faster(tuning, &advice) : NULL;
    at_end = equals_at_end(tuning, all);
    if (advice.best && recorded->run.prediction.is_end_sound)
        advice.best_at_end =
            is_in(&at_end, advice.best) ? advice.best : choose(tuning, &advice, at_end);
    return advice;
}
