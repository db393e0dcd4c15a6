/* The caller's side of a pass. The worker's is in worker/. */
#include "pass/pass.h"

#include "pass/events.h"
#include "pass/guard.h"
#include "pass/process.h"
#include "pass/resident.h"

#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

/* A turn is long enough that changing turns is a small part of the worker's time in the kernel.
 * Threads all meet at the end of one, so theirs are longer still. */
enum { TURN_OPS = 1 << 15, THREADED_TURN_OPS = 1 << 18 };

/* The allocator can overwrite the exchange, so nothing that bounds an access is read from there. */
struct ak_session {
    struct ak_process process;
    const struct ak_launch *launch;
    struct ak_shape shape;
    struct ak_lab_terms terms;
    size_t capacity;
    size_t count;      /* of ops that wait in the exchange */
    uint64_t ops_sent; /* before those */
    uint64_t memory_limit;
    struct ak_pass_events events;
    size_t event_count; /* that wait in the exchange */
    struct ak_placement placements[AK_BATCH];
    size_t placed; /* of the batch in ak_session_place */
    bool wants_more, places;
    struct ak_op blamed;    /* the op that the worker has come to */
    uint64_t blamed_number; /* its number */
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

static void take_turns(struct ak_session *session)
{
    session->process.exchange->count = session->count;
    session->process.exchange->event_count = session->event_count;
    session->wants_more = ak_process_take_turns(&session->process, session->launch->timeout_ms) &&
                          !session->process.exchange->finished;
}

struct ak_session *ak_session_open(const struct ak_launch *launch,
                                   const struct ak_allocator *allocator, const struct ak_pass *pass,
                                   struct ak_shape shape, struct ak_error *error)
{
    struct ak_session *session = malloc(sizeof *session);
    size_t capacity =
        ak_min(shape.ops + 1, ak_pass_is_concurrent(pass) ? THREADED_TURN_OPS : TURN_OPS);
    size_t touches_bytes = shape.touches ? ak_touches_bytes(shape.touches) : 0;
    struct ak_exchange *exchange;

    if (!session) {
        ak_error_set(error, "out of memory");
        return NULL;
    }
    *session = (struct ak_session){
        .launch = launch, .shape = shape, .terms = allocator->terms, .capacity = capacity};
    if (!ak_pass_events_open(&session->events, ak_pass_retraces(pass) ? shape.context : NULL,
                             error) ||
        !ak_process_start(&session->process, launch, allocator, shape.start,
                          ak_exchange_bytes(capacity) + touches_bytes, error)) {
        ak_pass_events_close(&session->events, NULL);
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
    exchange->duration_ms = session->events.duration_ms;
    exchange->ends_threads_early = shape.ends_threads_early;
    session->places = pass->places;
    if (ak_pass_retraces(pass))
        exchange->pass.threads = shape.threads && !launch->no_threads;
    if (!exchange->pass.threads)
        session->shape.last_ops = NULL;
    take_turns(session);
    return session;
}

/* Of several ops under way, the earliest cannot be waiting for another. */
static uint64_t op_to_blame(const struct ak_exchange *exchange)
{
    uint64_t earliest = UINT64_MAX;

    for (size_t i = 0; i < AK_PROGRESS_LANES; i++)
        earliest = ak_min(earliest, exchange->lanes[i].op - 1);
    return exchange->culprit ? exchange->culprit : earliest + 1;
}

static void hand_over(struct ak_session *session)
{
    struct ak_exchange *exchange = session->process.exchange;
    size_t place;

    take_turns(session);
    session->event_count = 0;
    if (!session->count)
        return;
    if (session->places) {
        memcpy(session->placements + session->placed,
               ak_exchange_placements(exchange, session->capacity),
               session->count * sizeof *session->placements);
        session->placed += session->count;
    }
    place = ak_min(op_to_blame(exchange) - session->ops_sent - 1, session->count - 1);
    session->blamed = ak_exchange_ops(exchange)[place];
    session->blamed_number = session->ops_sent + place + 1;
    session->ops_sent += session->count;
    session->count = 0;
    if (session->launch->on_progress)
        session->launch->on_progress(session->launch->state, session->ops_sent);
}

static void put(struct ak_session *session, const struct ak_batch *batch, size_t from, size_t count)
{
    struct ak_exchange *exchange = session->process.exchange;
    bool *endings = ak_exchange_endings(exchange, session->capacity) + session->count;
    uint64_t first = session->ops_sent + session->count + 1;

    memcpy(ak_exchange_ops(exchange) + session->count, batch->ops + from,
           count * sizeof *batch->ops);
    exchange->has_contexts = batch->contexts != NULL;
    if (batch->contexts) {
        memcpy(ak_exchange_contexts(exchange, session->capacity) + session->count,
               batch->contexts + from, count * sizeof *batch->contexts);
        for (size_t i = 0; session->shape.last_ops && i < count; i++)
            endings[i] = session->shape.last_ops[batch->contexts[from + i].thread] == first + i;
    }
    session->count += count;
}

/* Puts in the events that come before op `number`. */
static void put_events(struct ak_session *session, uint64_t number)
{
    while (session->wants_more && ak_pass_events_next_op(&session->events) < number) {
        session->process.exchange->events[session->event_count++] =
            ak_pass_events_take(&session->events);
        if (session->event_count == AK_TURN_EVENTS)
            hand_over(session);
    }
}

bool ak_session_feed(void *state, const struct ak_batch *batch)
{
    struct ak_session *session = state;

    for (size_t at = 0, count; at < batch->count && session->wants_more; at += count) {
        uint64_t done = session->ops_sent + session->count;

        put_events(session, done + 1);
        if (!session->wants_more)
            break;
        count = ak_min(batch->count - at, session->capacity - session->count);
        count = ak_min(count, ak_pass_events_next_op(&session->events) - done);
        put(session, batch, at, count);
        if (session->count == session->capacity)
            hand_over(session);
    }
    return session->wants_more;
}

const struct ak_placement *ak_session_place(struct ak_session *session,
                                            const struct ak_batch *batch)
{
    session->placed = 0;
    if (ak_session_feed(session, batch) && session->count)
        hand_over(session);
    return session->wants_more ? session->placements : NULL;
}

static void explain_death(const struct ak_session *session, struct ak_error *error)
{
    const char *checker = session->process.exchange->checker;
    const struct ak_op *op = &session->blamed;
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
    put_events(session, session->ops_sent + session->count + 1);
    if (session->wants_more && (session->count || session->event_count))
        hand_over(session);
    if (session->wants_more)
        take_turns(session);
}

bool ak_session_close(struct ak_session *session, struct ak_pass_result *result,
                      struct ak_error *error)
{
    const struct ak_exchange *exchange = session->process.exchange;
    bool unusable, has_read_events;

    end_run(session);
    ak_process_stop(&session->process);
    *result = exchange->result;
    result->run = session->run;
    result->terms = session->terms;
    result->terms.alignment = exchange->result.terms.alignment;
    result->failure.message[sizeof result->failure.message - 1] = '\0';
    if (session->process.is_gone) {
        result->valid = false;
        explain_death(session, &result->failure);
    }
    if (!result->valid) {
        result->failure.op = session->blamed_number;
        result->failure.line = session->blamed.line;
    }
    result->met_guard = exchange->met_guard;
    if (result->met_guard)
        ak_guard_explain(session->memory_limit, session->blamed_number, &result->failure);
    unusable = result->met_guard || (exchange->unusable && !session->process.is_gone);
    ak_process_release(&session->process);
    has_read_events = ak_pass_events_close(&session->events, error);
    free(session);
    return has_read_events && (!unusable || ak_fail(error, "%s", result->failure.message));
}

static bool start_next_run(struct ak_session *session)
{
    end_run(session);
    if (!session->wants_more)
        return false;
    session->run++;
    session->ops_sent = session->blamed_number = session->blamed.line = 0;
    take_turns(session);
    return session->wants_more;
}

bool ak_pass_run_ops(const struct ak_launch *launch, const struct ak_allocator *allocator,
                     const struct ak_pass *pass, struct ak_shape shape, struct ak_feed_source ops,
                     struct ak_pass_result *result, struct ak_error *error)
{
    struct ak_session *session = ak_session_open(launch, allocator, pass, shape, error);
    bool streamed;

    if (!session)
        return false;
    do
        streamed = ops.stream(ops.source, ak_session_feed, session, error);
    while (streamed && session->run < pass->rerun.last_run && start_next_run(session));
    return ak_session_close(session, result, streamed ? error : NULL) && streamed;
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
    return ak_pass_run_ops(launch, allocator, pass, ak_shape_of(input), ak_ops_of(input), result,
                           error);
}
