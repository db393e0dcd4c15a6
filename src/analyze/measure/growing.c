/* Judges each line by its floors, which a saw-tooth does not lift, up to where the program begins
 * to shut down. The run is measured in ops and in time, since either may be mostly start-up. */
#include "analyze/measure/growing.h"

#include "analyze/sites/names.h"
#include "analyze/sites/sum.h"

#include <stdlib.h>

enum {
    STEPS = 16,
    LEAST_RISES = 4,
    LEAST_BYTES = 128 << 10,
    LEAST_TIME_MS = 200,
    LEAST_REST_MS = 10
};

enum axis { BY_OPS, BY_TIME };

/* The run without its shutdown. */
struct work {
    const struct span *spans;
    size_t span_count;
    uint64_t length[2];   /* by axis; the time is 0 if it is not known */
    uint64_t least_bytes; /* a smaller rise is a trifle */
};

struct rise {
    uint64_t from, to;
};

/* The shutdown is the last spans, as long as they hold little but frees. */
static struct work find_work(const struct levels *levels)
{
    uint64_t all_ops = levels->ops - levels->first_op;
    struct work work = {levels->spans, levels->span_count, {all_ops, levels->duration_ms}, 0};
    uint64_t total = 0;

    for (size_t i = levels->span_count; i-- > 1;) {
        uint64_t end = i + 1 < levels->span_count ? work.spans[i + 1].op : all_ops;
        uint64_t ops = end - work.spans[i].op;

        if (work.spans[i].frees >= ops - ops / 4)
            work = (struct work){work.spans, i, {work.spans[i].op, work.spans[i].time_ms}, 0};
        else if (ops > all_ops / 1000)
            break;
    }
    if (!levels->duration_ms)
        work.length[BY_TIME] = 0;
    for (size_t i = 0; work.span_count && i < work.spans[work.span_count - 1].floors.count; i++)
        add_bytes(&total, work.spans[work.span_count - 1].floors.items[i].bytes);
    work.least_bytes = ak_max(total / 100, LEAST_BYTES);
    return work;
}

/* The floor at the end of each step. The last span may hold the first frees of the shutdown. */
static void sample(const struct work *work, const uint64_t *floors, enum axis axis,
                   uint64_t steps[STEPS + 1])
{
    size_t span = 0, last = work->span_count - 1;

    for (size_t step = 0; step <= STEPS; step++) {
        uint64_t place = work->length[axis] * step / STEPS;

        while (step && span < last &&
               (axis == BY_OPS ? work->spans[span + 1].op : work->spans[span + 1].time_ms) <= place)
            span++;
        steps[step] = span && span == last ? ak_max(floors[span], floors[span - 1]) : floors[span];
    }
}

static bool rises_along(const struct work *work, const uint64_t *floors, enum axis axis,
                        struct rise *rise)
{
    uint64_t steps[STEPS + 1], late, highest;
    size_t first = 0, rises = 0, last_rise = 0, longest_pause = 0;

    sample(work, floors, axis, steps);
    for (size_t i = 0; i <= STEPS / 2; i++)
        first = steps[i] <= steps[first] ? i : first;
    *rise = (struct rise){steps[first], steps[STEPS]};
    late = rise->to - ak_min(rise->to, steps[STEPS / 2]);
    if (late <= rise->to / 50 || rise->to - rise->from < work->least_bytes ||
        steps[STEPS / 2 + 1] <= rise->from)
        return false;
    highest = rise->from;
    for (size_t i = first + 1; i <= STEPS; i++) {
        if (steps[i] < highest && highest - steps[i] > late / 2)
            return false;
        if (steps[i] > highest && steps[i] - highest > late / 32) {
            longest_pause = rises++ ? ak_max(longest_pause, i - last_rise - 1) : 0;
            last_rise = i;
        }
        highest = ak_max(highest, steps[i]);
    }
    /* An array that doubles pauses twice as long each time. */
    return rises >= LEAST_RISES && STEPS - last_rise <= 1 + 2 * longest_pause;
}

/* A load may make most of the ops, but by the clock it is soon over. One that frees next to nothing
 * needs less of a rest after it to be told from a leak. */
static bool is_load(const struct work *work, const uint64_t *floors, struct rise rise)
{
    uint64_t margin = (rise.to - rise.from) / 16, whole = work->length[BY_TIME];
    uint64_t frees = 0, rest;
    size_t first = 0, last = work->span_count - 1;

    while (first < last && floors[first + 1] <= rise.from + margin)
        first++;
    while (last > first && floors[last - 1] >= rise.to - margin)
        last--;
    for (size_t i = first; i < last; i++)
        frees += work->spans[i].frees;
    rest = whole - ak_min(whole, work->spans[last].time_ms);
    if (frees < (work->spans[last].op - work->spans[first].op) / 20 &&
        rest > ak_max(whole / 4, LEAST_REST_MS))
        return true;
    return (whole >= LEAST_TIME_MS && rest > whole / 2) ||
           (whole >= UINT64_C(5) * LEAST_TIME_MS &&
            work->spans[last].time_ms - work->spans[first].time_ms < whole / 20);
}

static bool is_growing(const struct work *work, const uint64_t *floors, struct rise *rise)
{
    return (rises_along(work, floors, BY_OPS, rise) && !is_load(work, floors, *rise)) ||
           (work->length[BY_TIME] >= LEAST_TIME_MS && rises_along(work, floors, BY_TIME, rise));
}

static bool only_replaces(const struct turnover *turnover, const struct sites *sites,
                          const uint32_t *line_of, size_t line, struct rise rise)
{
    struct placement sum = {0};

    for (size_t i = 0; turnover->sites && i < sites->count; i++) {
        if (line_of[i] != line)
            continue;
        sum.blocks += turnover->sites[i].blocks;
        add_bytes(&sum.bytes, turnover->sites[i].bytes);
        add_bytes(&sum.reused_bytes, turnover->sites[i].reused_bytes);
    }
    return turnover_explains(turnover, sum, rise.to - rise.from);
}

/* Adds a span's floors to the lines that have a row. */
static void add_floors(const struct site_list *floors, const uint32_t *line_of,
                       const struct sites *lines, uint64_t *column)
{
    for (const struct site_bytes *item = floors->items; item < floors->items + floors->count;
         item++) {
        uint64_t row = lines->items[line_of[item->site]].measures[LIVE_BYTES];

        if (row)
            add_bytes(&column[(row - 1) * MOST_FLOORS], item->bytes);
    }
}

/* Keeps the lines that rise. Only those that end the work with enough bytes get a row of floors,
 * whose number they hold as LIVE_BYTES. */
static bool keep_growing(const struct work *work, const struct turnover *turnover,
                         const struct sites *sites, const uint32_t *line_of, struct sites *lines,
                         struct sites *replacing)
{
    size_t rows = 0, kept = 0;
    uint64_t *floors;

    for (size_t i = work->span_count - 2; i < work->span_count; i++)
        for (size_t k = 0; k < work->spans[i].floors.count; k++)
            add_bytes(
                &lines->items[line_of[work->spans[i].floors.items[k].site]].measures[TO_BYTES],
                work->spans[i].floors.items[k].bytes);
    for (struct site *line = lines->items; line < lines->items + lines->count; line++)
        line->measures[LIVE_BYTES] = line->measures[TO_BYTES] >= work->least_bytes ? ++rows : 0;
    floors = calloc(rows * MOST_FLOORS + 1, sizeof *floors);
    *replacing = *lines;
    replacing->items = calloc(rows + 1, sizeof *replacing->items);
    replacing->count = 0;
    if (!floors || !replacing->items) {
        free(floors);
        return false;
    }
    for (size_t i = 0; rows && i < work->span_count; i++)
        add_floors(&work->spans[i].floors, line_of, lines, floors + i);
    for (const struct site *line = lines->items; line < lines->items + lines->count; line++) {
        uint64_t row = line->measures[LIVE_BYTES];
        struct rise rise;
        struct site risen;

        if (!row || !is_growing(work, floors + (row - 1) * MOST_FLOORS, &rise))
            continue;
        risen = (struct site){line->key, {[FROM_BYTES] = rise.from, [TO_BYTES] = rise.to}};
        if (only_replaces(turnover, sites, line_of, (size_t)(line - lines->items), rise))
            replacing->items[replacing->count++] = risen;
        else
            lines->items[kept++] = risen;
    }
    lines->count = kept;
    free(floors);
    return true;
}

bool growing_find(const struct levels *levels, const struct sites *sites,
                  const struct turnover *turnover, struct sites *growing, struct sites *replacing)
{
    struct work work = find_work(levels);
    uint32_t *line_of;
    bool done;

    if (work.span_count <= LEAST_RISES)
        return true;
    line_of = calloc(sites->count + 1, sizeof *line_of);
    done = line_of && sites_by_line_numbered(sites, growing, line_of) &&
           keep_growing(&work, turnover, sites, line_of, growing, replacing);
    if (done) {
        sites_sort(growing, GROWTH_BYTES);
        sites_sort(replacing, GROWTH_BYTES);
    }
    free(line_of);
    return done;
}
