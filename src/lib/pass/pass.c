/* The caller's side of a pass. The worker's is in worker/. */
#include "pass/pass.h"

#include "pass/cache.h"
#include "pass/guard.h"
#include "pass/process.h"
#include "pass/resident.h"

#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

/* The allocator can overwrite the exchange, so nothing that bounds an access is read from there. */
struct ak_session {
    struct ak_process process;
    const struct ak_launch *launch;
    struct ak_lab_terms terms;
    struct ak_turn_maker maker;
    uint64_t ops_sent;
    size_t last_count; /* of ops in the last turn that had any */
    uint64_t memory_limit;
    struct ak_placement placements[AK_BATCH];
    size_t placed; /* of the batch in ak_session_place */
    bool places;
    uint64_t blamed_number; /* of the op that the worker has come to */
    uint32_t run;
};

struct ak_shape ak_shape_of(const struct ak_input *input)
{
    return (struct ak_shape){.ops = input->survey.ops,
                             .slots = input->survey.slots,
                             .threads = input->threads,
                             .last_ops = input->last_ops,
                             .context = input->context,
                             .ends_threads_early = input->ends_threads_early,
                             .start = input->start,
                             .touches = input->touches};
}

static bool wants_more(const struct ak_session *session)
{
    return !session->maker.is_refused;
}

static void take_turns(struct ak_session *session, struct ak_turn_counts counts)
{
    session->maker.turn->counts = counts;
    session->maker.is_refused =
        !ak_process_take_turns(&session->process, session->launch->timeout_ms) ||
        session->process.exchange->finished;
}

/* Of several ops under way, the earliest cannot be waiting for another. */
static uint64_t op_to_blame(const struct ak_exchange *exchange)
{
    uint64_t earliest = UINT64_MAX;

    for (size_t i = 0; i < AK_PROGRESS_LANES; i++)
        earliest = ak_min(earliest, exchange->lanes[i].op - 1);
    return exchange->culprit ? exchange->culprit : earliest + 1;
}

static bool hand_over(void *state, struct ak_turn_counts counts)
{
    struct ak_session *session = state;
    struct ak_exchange *exchange = session->process.exchange;

    take_turns(session, counts);
    if (!counts.ops)
        return wants_more(session);
    if (session->places) {
        memcpy(session->placements + session->placed,
               ak_exchange_placements(exchange, session->maker.capacity),
               counts.ops * sizeof *session->placements);
        session->placed += counts.ops;
    }
    session->blamed_number = session->ops_sent + 1 +
                             ak_min(op_to_blame(exchange) - session->ops_sent - 1, counts.ops - 1);
    session->ops_sent += counts.ops;
    session->last_count = counts.ops;
    if (session->launch->on_progress)
        session->launch->on_progress(session->launch->state, session->ops_sent);
    return wants_more(session);
}

static size_t capacity_for(const struct ak_pass *pass, uint64_t ops)
{
    if (pass->places)
        return ak_min(ops + 1, AK_BATCH);
    return ak_pass_is_concurrent(pass) ? ak_min(ops + 1, AK_CONCURRENT_TURN_OPS)
                                       : ak_cache_capacity(ops);
}

struct ak_session *ak_session_open(const struct ak_launch *launch,
                                   const struct ak_allocator *allocator, const struct ak_pass *pass,
                                   struct ak_shape shape, struct ak_error *error)
{
    struct ak_session *session = malloc(sizeof *session);
    size_t capacity = capacity_for(pass, shape.ops);
    size_t touches_bytes = shape.touches ? ak_touches_bytes(shape.touches) : 0;
    struct ak_exchange *exchange;

    if (!session) {
        ak_error_set(error, "out of memory");
        return NULL;
    }
    *session = (struct ak_session){.launch = launch,
                                   .terms = allocator->terms,
                                   .maker = {.capacity = capacity,
                                             .last_ops = shape.last_ops,
                                             .consume = hand_over,
                                             .state = session}};
    if (!ak_pass_events_open(&session->maker.events, ak_pass_retraces(pass) ? shape.context : NULL,
                             error) ||
        !ak_process_start(&session->process, launch, allocator, shape.start,
                          ak_exchange_bytes(capacity) + touches_bytes, error)) {
        ak_pass_events_close(&session->maker.events, NULL);
        free(session);
        return NULL;
    }
    exchange = session->process.exchange;
    snprintf(exchange->version, sizeof exchange->version, "%s", ALLOCKIT_VERSION);
    exchange->own_bytes = sizeof *exchange;
    snprintf(exchange->name, sizeof exchange->name, "%s", allocator->name);
    snprintf(exchange->spec, sizeof exchange->spec, "%s", allocator->spec);
    snprintf(exchange->lab, sizeof exchange->lab, "%s", allocator->lab ? allocator->lab : "");
    exchange->is_well_known = allocator->is_well_known;
    exchange->is_compiled_malloc = allocator->is_compiled_malloc;
    exchange->is_preloaded = allocator->preload != NULL;
    session->memory_limit = ak_resident_room() / ak_max(launch->jobs, 1);
    exchange->memory_limit = session->memory_limit;
    exchange->pass = *pass;
    exchange->slots = shape.slots;
    exchange->threads = shape.threads;
    exchange->capacity = capacity;
    exchange->has_touches = shape.touches != NULL;
    if (shape.touches)
        memcpy(ak_exchange_touches(exchange), shape.touches, touches_bytes);
    exchange->duration_ms = session->maker.events.duration_ms;
    exchange->ends_threads_early = shape.ends_threads_early;
    session->places = pass->places;
    if (ak_pass_retraces(pass))
        exchange->pass.threads = shape.threads && !launch->no_threads;
    session->maker.turn = ak_exchange_turn(exchange);
    take_turns(session, (struct ak_turn_counts){0});
    return session;
}

/* An ak_batch_consumer, though a batch may have any length. All have contexts, or none. */
static bool feed(void *session, const struct ak_batch *batch)
{
    return ak_turns_add(&((struct ak_session *)session)->maker, batch);
}

const struct ak_placement *ak_session_place(struct ak_session *session,
                                            const struct ak_batch *batch)
{
    session->placed = 0;
    ak_turns_add(&session->maker, batch);
    ak_turns_flush(&session->maker, false);
    return wants_more(session) ? session->placements : NULL;
}

/* It is still in the exchange. Zeros if the worker has had no op. */
static struct ak_op find_blamed(const struct ak_session *session)
{
    const char *packed = session->maker.turn->packed;
    struct ak_packing packing = {0};
    struct ak_op op = {0};
    struct ak_op_context context;
    bool ending;

    for (uint64_t number = ak_less(session->ops_sent, session->last_count);
         number < session->blamed_number; number++)
        packed = ak_unpack(&packing, packed, 1, (struct ak_unpacked){&op, &context, &ending});
    return op;
}

static void explain_death(const struct ak_session *session, const struct ak_op *op,
                          struct ak_error *error)
{
    const char *checker = session->process.exchange->checker;
    int status = session->process.status;

    if (*checker)
        ak_error_set(error, "%.*s failed after op %" PRIu64 ": it ", AK_LAB_CHECKER_NAME, checker,
                     session->blamed_number);
    else
        ak_error_set(error, "the allocator ");
    if (session->process.has_hung)
        ak_error_append(error, AK_HUNG " in %g s", (double)session->launch->timeout_ms / 1000);
    else if (!WIFSIGNALED(status))
        ak_error_append(error, "exited with status %d", WEXITSTATUS(status));
    else if (WTERMSIG(status) == SIGKILL)
        ak_error_append(error, "was killed, most likely for lack of memory");
    else
        ak_error_append(error, "crashed: %s", strsignal(WTERMSIG(status)));
    if (*checker)
        return;
    if (!session->ops_sent)
        ak_error_append(error, ", while starting");
    else if (op->kind == AK_OP_FREE)
        ak_error_append(error, ", in the free of block %" PRIu64, op->id);
    else
        ak_error_append(error, ", in the %s of block %" PRIu64 " (%" PRIu64 " bytes)",
                        op->kind == AK_OP_ALLOC ? "allocation" : "realloc", op->id, op->size);
}

static void end_run(struct ak_session *session)
{
    ak_turns_flush(&session->maker, true);
    if (wants_more(session))
        take_turns(session, (struct ak_turn_counts){0});
}

bool ak_session_close(struct ak_session *session, struct ak_pass_result *result,
                      struct ak_error *error)
{
    const struct ak_exchange *exchange = session->process.exchange;
    bool unusable, has_read_events;
    struct ak_op blamed;

    end_run(session);
    ak_process_stop(&session->process);
    blamed = find_blamed(session);
    *result = exchange->result;
    result->run = session->run;
    result->terms = session->terms;
    result->terms.alignment = exchange->result.terms.alignment;
    result->failure.message[sizeof result->failure.message - 1] = '\0';
    if (session->process.is_gone) {
        result->valid = false;
        explain_death(session, &blamed, &result->failure);
    }
    if (!result->valid) {
        result->failure.op = session->blamed_number;
        result->failure.line = blamed.line;
    }
    result->met_guard = exchange->met_guard;
    if (result->met_guard)
        ak_guard_explain(session->memory_limit, session->blamed_number, &result->failure);
    unusable = result->met_guard || (exchange->unusable && !session->process.is_gone);
    ak_process_release(&session->process);
    has_read_events = ak_pass_events_close(&session->maker.events, error);
    free(session);
    return has_read_events && (!unusable || ak_fail(error, "%s", result->failure.message));
}

static void start_next_run(struct ak_session *session)
{
    end_run(session);
    if (!wants_more(session))
        return;
    session->run++;
    session->ops_sent = session->blamed_number = session->maker.ops = 0;
    take_turns(session, (struct ak_turn_counts){0});
}

/* The ops come from the cache of `cached`, unless that is NULL. */
static bool run(const struct ak_launch *launch, const struct ak_allocator *allocator,
                const struct ak_pass *pass, struct ak_shape shape, struct ak_feed_source ops,
                const struct ak_input *cached, struct ak_pass_result *result,
                struct ak_error *error)
{
    struct ak_session *session = ak_session_open(launch, allocator, pass, shape, error);
    bool streamed = true;

    if (!session)
        return false;
    if (cached)
        ak_pass_events_skip(&session->maker.events);
    while (wants_more(session)) {
        streamed = cached ? ak_cache_stream(cached, session->maker.turn, hand_over, session, error)
                          : ops.stream(ops.source, feed, session, error);
        if (!streamed || session->run == pass->rerun.last_run)
            break;
        start_next_run(session);
    }
    return ak_session_close(session, result, streamed ? error : NULL) && streamed;
}

bool ak_pass_run_ops(const struct ak_launch *launch, const struct ak_allocator *allocator,
                     const struct ak_pass *pass, struct ak_shape shape, struct ak_feed_source ops,
                     struct ak_pass_result *result, struct ak_error *error)
{
    return run(launch, allocator, pass, shape, ops, NULL, result, error);
}

static bool stream_input(void *input, ak_batch_consumer *consume, void *state,
                         struct ak_error *error)
{
    return ak_input_stream(input, true, consume, state, error);
}

struct ak_feed_source ak_ops_of(const struct ak_input *input)
{
    return (struct ak_feed_source){stream_input, (void *)input};
}

bool ak_pass_run(const struct ak_launch *launch, const struct ak_allocator *allocator,
                 const struct ak_pass *pass, const struct ak_input *input,
                 struct ak_pass_result *result, struct ak_error *error)
{
    bool is_cached = input->cache_bytes && !pass->places && !ak_pass_is_concurrent(pass);

    return run(launch, allocator, pass, ak_shape_of(input), ak_ops_of(input),
               is_cached ? input : NULL, result, error);
}
