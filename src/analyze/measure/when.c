/* Parses a WHEN, and finds its op and its time. */
#include "analyze/measure/when.h"

#include "base/bits.h"
#include "base/units.h"
#include "context/reader.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

const char *const mark_names[MARKS] = {"at", "from", "to"};

static bool parse_number(const char *text, struct when *when)
{
    const char *suffix = text + strspn(text, "0123456789.");
    char *end;
    double value = strtod(text, &end);

    if (suffix == text || end != suffix)
        return false;
    if (!*suffix) {
        errno = 0;
        when->kind = WHEN_OP;
        when->count = strtoull(text, &end, 10);
        return !*end && !errno;
    }
    if (strcmp(suffix, "%") == 0) {
        when->kind = WHEN_SHARE;
        when->share = value / 100;
        return value <= 100;
    }
    when->kind = WHEN_TIME;
    return ak_parse_time(text, &when->count);
}

bool when_parse(const char *text, struct when *when, struct ak_error *error)
{
    *when = (struct when){.text = text};
    if (strcmp(text, "peak") == 0)
        when->kind = WHEN_PEAK;
    else if (strcmp(text, "end") == 0)
        when->kind = WHEN_END;
    else if (!parse_number(text, when))
        return ak_fail(error,
                       "'%.40s' is no moment; give an op's number, a time (40ms, 2.5s, 10m, 1h), a "
                       "share up to 100%%, peak or end",
                       text);
    return true;
}

bool input_has_times(const struct ak_input *input)
{
    return input->context_ops && input->context_ops == input->survey.ops;
}

/* Goes as far as both limits allow. */
struct seek {
    uint64_t last_op, last_ms;
    struct instant reached;
};

static bool seek_in_batch(void *state, const struct ak_batch *batch)
{
    struct seek *seek = state;

    for (size_t i = 0; i < batch->count; i++) {
        if (seek->reached.op == seek->last_op || batch->contexts[i].time_ms > seek->last_ms)
            return false;
        seek->reached.op++;
        seek->reached.time_ms = ak_max(seek->reached.time_ms, batch->contexts[i].time_ms);
    }
    return true;
}

static bool seek(const struct ak_input *input, uint64_t last_op, uint64_t last_ms,
                 struct instant *instant, struct ak_error *error)
{
    struct seek state = {last_op, last_ms, {.has_time = true}};
    bool done = !input->context_ops || ak_input_stream(input, true, seek_in_batch, &state, error);

    *instant = state.reached;
    return done;
}

bool input_duration(const struct ak_input *input, uint32_t *time_ms, struct ak_error *error)
{
    const struct ak_recording_info *info = ak_context_info(input->context, error);
    struct instant last = {0};

    if (!info || (!info->has_end && !seek(input, input->context_ops, UINT64_MAX, &last, error)))
        return false;
    *time_ms = info->has_end ? (uint32_t)ak_min((ak_traced_ns(info) + 999999) / 1000000, UINT32_MAX)
                             : last.time_ms;
    return true;
}

static bool place_op(const struct ak_input *input, uint64_t op, struct instant *instant,
                     struct ak_error *error)
{
    if (op > input->survey.ops)
        return ak_fail(error, "the trace has only %s op%s; 'end' names its last moment",
                       ak_count_text(input->survey.ops).text, ak_plural(input->survey.ops));
    op = ak_max(op, input->kept_blocks);
    *instant = (struct instant){.op = op};
    return !input->context_ops || op > input->context_ops ||
           seek(input, op, UINT64_MAX, instant, error);
}

static bool place_time(const struct ak_input *input, uint64_t time_ms, uint32_t duration_ms,
                       struct instant *instant, struct ak_error *error)
{
    if (time_ms > duration_ms)
        return ak_fail(error, "%s took only %.3f s; 'end' names its last moment",
                       input->start->dropped_ops ? "the part that was kept" : "the run",
                       duration_ms / 1e3);
    if (!seek(input, input->context_ops, time_ms, instant, error))
        return false;
    instant->time_ms = (uint32_t)time_ms;
    return instant->op < input->context_ops || input->context_ops == input->survey.ops ||
           ak_fail(error,
                   "the context file has times for only the first %s ops; give an op's number or a "
                   "share",
                   ak_count_text(input->context_ops).text);
}

static uint64_t share_of(uint64_t whole, double share)
{
    return ak_min((uint64_t)((long double)whole * share + 0.5L), whole);
}

bool when_place(const struct when *when, const struct ak_input *input, struct instant *instant,
                struct ak_error *error)
{
    const struct ak_recording_info *info = ak_context_info(input->context, error);
    bool is_share = when->kind == WHEN_SHARE;
    uint32_t duration_ms;

    if (when->kind == WHEN_PLACED) {
        *instant =
            (struct instant){ak_min(ak_max(when->count, input->kept_blocks), input->survey.ops),
                             when->time_ms, true, 0};
        return true;
    }
    if (!info || !input_duration(input, &duration_ms, error))
        return false;
    if (when->kind == WHEN_END || (is_share && when->share == 1)) {
        *instant = (struct instant){input->survey.ops, duration_ms, input_has_times(input), 0};
        return true;
    }
    if (when->kind == WHEN_OP || when->kind == WHEN_PEAK)
        return place_op(input, when->kind == WHEN_OP ? when->count : input->survey.peak_op, instant,
                        error);
    if (is_share && (!input_has_times(input) || when->share == 0))
        return place_op(input, share_of(input->survey.ops, when->share), instant, error);
    if (!input->context_ops && (input->survey.ops || !info->has_start))
        return ak_fail(error, "the trace has no usable context file to give its times; give an "
                              "op's number or a share");
    return place_time(input, is_share ? share_of(duration_ms, when->share) : when->count,
                      duration_ms, instant, error);
}
