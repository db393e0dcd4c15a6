/* dump-context [--facts|--process|--live] TRACE prints a recording as JSON lines, for tests to
 * query: first its facts, then each op with its stack, innermost first. Ops count from 1. An
 * inlined function is an entry of its own, and what is not known is null. With --process, the
 * events and then the snapshots take the place of the ops. With --live, only the latest op of each
 * block that is live at the end is printed. */
#include "base/bits.h"
#include "cli/json.h"
#include "cli/message.h"
#include "context/reader.h"
#include "engine/input.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define NUMBER(owner, field) #field, (json_int_t)(owner)->field

const char cli_name[] = "dump-context";

static const char *const call_names[AK_CALL_KINDS] = {
    [AK_CALL_UNKNOWN] = "unknown",
    [AK_CALL_MALLOC] = "malloc",
    [AK_CALL_CALLOC] = "calloc",
    [AK_CALL_REALLOC] = "realloc",
    [AK_CALL_REALLOCARRAY] = "reallocarray",
    [AK_CALL_POSIX_MEMALIGN] = "posix_memalign",
    [AK_CALL_ALIGNED_ALLOC] = "aligned_alloc",
    [AK_CALL_MEMALIGN] = "memalign",
    [AK_CALL_VALLOC] = "valloc",
    [AK_CALL_PVALLOC] = "pvalloc",
    [AK_CALL_FREE] = "free",
    [AK_CALL_NEW] = "new",
    [AK_CALL_NEW_ARRAY] = "new[]",
    [AK_CALL_NEW_NOTHROW] = "new(nothrow)",
    [AK_CALL_NEW_ARRAY_NOTHROW] = "new[](nothrow)",
    [AK_CALL_DELETE] = "delete",
    [AK_CALL_DELETE_ARRAY] = "delete[]",
    [AK_CALL_DELETE_SIZED] = "delete(sized)",
    [AK_CALL_DELETE_ARRAY_SIZED] = "delete[](sized)",
};

struct dump {
    const struct ak_stacks *stacks;
    uint64_t ops;
    uint64_t *last_ops; /* with --live: for each slot, its last op unless that is a free */
    bool failed;
};

static const char *call_name(uint32_t call)
{
    return call_names[call < AK_CALL_KINDS ? call : AK_CALL_UNKNOWN];
}

static json_t *text(const char *bytes)
{
    return bytes ? cli_json_text(bytes) : json_null();
}

static bool print(json_t *line)
{
    bool done = line && json_dumpf(line, stdout, JSON_COMPACT) == 0 && putchar('\n') != EOF;

    json_decref(line);
    return done;
}

static json_t *start_info(const struct ak_start_info *start)
{
    json_t *command = json_array();

    for (size_t at = 0; at < start->command_bytes; at += strlen(start->command + at) + 1)
        json_array_append_new(command, text(start->command + at));
    return json_pack("{so so so sI sI sI sI sI sI sI sI}", "command", command, "executable",
                     text(start->executable), "allocator", text(start->allocator),
                     NUMBER(start, pid), NUMBER(start, parent_pid), NUMBER(start, time_ns),
                     NUMBER(start, page_size), NUMBER(start, stack_depth),
                     NUMBER(start, kept_blocks), NUMBER(start, dropped_ops),
                     NUMBER(start, kept_from_ms));
}

static json_t *end_info(const struct ak_end_info *end)
{
    static const char *const endings[AK_ENDINGS] = {"unknown", "exit", "signal", "exec"};

    return json_pack(
        "{ss sI sI sI sI sI sI sI sI sI sI}", "ending",
        endings[end->ending < AK_ENDINGS ? end->ending : AK_ENDED_UNKNOWN], NUMBER(end, status),
        NUMBER(end, duration_ns), NUMBER(end, peak_rss_bytes), NUMBER(end, recorder_rss_bytes),
        NUMBER(end, inherited_frees), NUMBER(end, unknown_frees), NUMBER(end, missed_frees),
        NUMBER(end, failed_calls), NUMBER(end, lost_events), NUMBER(end, snapshot_lack));
}

/* The input keeps its verdict only as a warning. */
static const char *match(const struct ak_input *input, const struct ak_recording_info *info)
{
    static const char prefix[] = "context-";
    const struct ak_warnings *warnings = &input->survey.warnings;

    for (size_t i = 0; i < warnings->count; i++) {
        const char *kind = warnings->list[i].kind;

        if (!strcmp(kind, "context-foreign") || !strcmp(kind, "context-newer"))
            return kind + strlen(prefix);
        if (!strncmp(kind, prefix, strlen(prefix)))
            return "partial";
    }
    return info->has_start ? "whole" : "absent";
}

static bool print_info(const struct ak_input *input, struct ak_error *error)
{
    const struct ak_recording_info *info = ak_context_info(input->context, error);

    return info && print(json_pack("{ss so so sI}", "match", match(input, info), "start",
                                   info->has_start ? start_info(&info->start) : json_null(), "end",
                                   info->has_end ? end_info(&info->end) : json_null(), "threads",
                                   (json_int_t)info->thread_count));
}

static json_t *entry(const struct ak_stacks *stacks, const struct ak_frame *frame,
                     const struct ak_symbol *symbol)
{
    return json_pack("{so so so so sI}", "function", text(symbol->function), "file",
                     text(symbol->file), "line", cli_json_count_if(symbol->line, symbol->line),
                     "module", text(stacks->modules[frame->module].path), NUMBER(frame, offset));
}

static json_t *stack(const struct ak_stacks *stacks, uint32_t node)
{
    json_t *entries = json_array();

    for (; node; node = stacks->nodes[node].parent) {
        const struct ak_frame *frame = &stacks->frames[stacks->nodes[node].frame];

        if (!frame->symbol_count)
            json_array_append_new(entries, entry(stacks, frame, &(struct ak_symbol){0}));
        for (uint32_t i = 0; i < frame->symbol_count; i++)
            json_array_append_new(entries,
                                  entry(stacks, frame, &stacks->symbols[frame->first_symbol + i]));
    }
    return entries;
}

static bool print_ops(void *state, const struct ak_batch *batch)
{
    static const struct ak_op_context unknown;
    struct dump *dump = state;

    for (size_t i = 0; i < batch->count && !dump->failed; i++) {
        const struct ak_op *op = &batch->ops[i];
        const struct ak_op_context *context = batch->contexts ? &batch->contexts[i] : &unknown;
        const char kind[] = {(char)op->kind, 0};

        dump->ops++;
        if (dump->last_ops && (op->slot == AK_NO_SLOT || dump->last_ops[op->slot] != dump->ops))
            continue;
        dump->failed = !print(
            json_pack("{sI ss sI sI ss sI sI sI sI so}", "op", (json_int_t)dump->ops, "kind", kind,
                      NUMBER(op, id), NUMBER(op, size), "call", call_name(context->call),
                      NUMBER(context, alignment), NUMBER(context, address), NUMBER(context, thread),
                      NUMBER(context, time_ms), "stack", stack(dump->stacks, context->stack)));
    }
    return !dump->failed;
}

static bool note_last_ops(void *state, const struct ak_batch *batch)
{
    struct dump *dump = state;

    for (const struct ak_op *op = batch->ops; op < batch->ops + batch->count; op++) {
        dump->ops++;
        if (op->slot != AK_NO_SLOT)
            dump->last_ops[op->slot] = op->kind == AK_OP_FREE ? 0 : dump->ops;
    }
    return true;
}

static bool find_live(struct dump *dump, const struct ak_input *input, struct ak_error *error)
{
    bool done;

    dump->last_ops = calloc(input->survey.slots + 1UL, sizeof *dump->last_ops);
    done = dump->last_ops && ak_input_stream(input, false, note_last_ops, dump, error);
    dump->ops = 0;
    return done;
}

static json_t *event_json(const struct ak_stacks *stacks, const struct ak_event *event)
{
    static const char *const kinds[] = {"unknown", "rss",          "map",
                                        "unmap",   "thread-start", "thread-end",
                                        "touched", "mallopt",      "malloc-trim"};

    return json_pack("{ss sI sI sI s[III] so}", "event",
                     kinds[event->kind < AK_COUNT(kinds) ? event->kind : 0], NUMBER(event, op),
                     NUMBER(event, time_ms), NUMBER(event, thread), "values",
                     (json_int_t)event->values[0], (json_int_t)event->values[1],
                     (json_int_t)event->values[2], "stack", stack(stacks, event->stack));
}

static json_t *ranges_json(const struct ak_range *ranges, size_t count)
{
    json_t *list = json_array();

    for (const struct ak_range *range = ranges; range < ranges + count; range++)
        json_array_append_new(list, json_pack("{sI sI sI}", NUMBER(range, address),
                                              NUMBER(range, bytes), NUMBER(range, kind)));
    return list;
}

static json_t *snapshot_json(const struct ak_snapshot *snapshot)
{
    return json_pack("{sI sI sI sI so so}", NUMBER(snapshot, op), NUMBER(snapshot, time_ms),
                     NUMBER(snapshot, reasons), "rss_bytes",
                     (json_int_t)ak_snapshot_rss_bytes(snapshot), "regions",
                     ranges_json(snapshot->regions, snapshot->region_count), "resident",
                     ranges_json(snapshot->resident, snapshot->resident_count));
}

static bool print_process(struct dump *dump, struct ak_context *context, struct ak_error *error)
{
    struct ak_process_stream *events = ak_process_stream_open(context, error);
    struct ak_process_stream *snapshots = ak_process_stream_open(context, error);
    const struct ak_snapshot *snapshot;
    const struct ak_event *event;
    bool done = events && snapshots;

    while (done && (done = ak_process_next_event(events, &event, error)) && event)
        dump->failed |= !print(event_json(dump->stacks, event));
    while (done && (done = ak_process_next_snapshot(snapshots, &snapshot, error)) && snapshot)
        dump->failed |= !print(snapshot_json(snapshot));
    ak_process_stream_close(events);
    ak_process_stream_close(snapshots);
    return done;
}

static bool dump_trace(const char *path, const char *option, struct ak_error *error)
{
    struct dump dump = {0};
    struct ak_input input;
    bool done;

    if (!ak_input_open(&input, path, 0, error))
        return false;
    done = print_info(&input, error);
    if (done && !strcmp(option, "--live"))
        done = find_live(&dump, &input, error);
    if (done && strcmp(option, "--facts") != 0) {
        dump.stacks = ak_context_stacks(input.context, error);
        done = dump.stacks && (!strcmp(option, "--process")
                                   ? print_process(&dump, input.context, error)
                                   : ak_input_stream(&input, true, print_ops, &dump, error));
    }
    free(dump.last_ops);
    ak_input_close(&input);
    return done && !dump.failed && fflush(stdout) == 0;
}

int main(int argc, char **argv)
{
    struct ak_error error = {.message = "cannot print it"};

    if (argc != 2 &&
        (argc != 3 || (strcmp(argv[1], "--facts") != 0 && strcmp(argv[1], "--process") != 0 &&
                       strcmp(argv[1], "--live") != 0))) {
        fputs("Usage: dump-context [--facts|--process|--live] TRACE\n", stderr);
        return 2;
    }
    if (dump_trace(argv[argc - 1], argc == 3 ? argv[1] : "", &error))
        return 0;
    cli_say("%s: %s", argv[argc - 1], error.message);
    return 1;
}
