/* Prints the heap after one op, for --dump. */
#include "pass/worker/dump.h"

#include "base/tree.h"
#include "base/units.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

struct dump {
    FILE *stream;
    struct ak_tree payloads; /* keyed by the address; the value is the id */
};

static bool sort_payloads(struct dump *dump, const struct ak_verifier *verifier)
{
    const struct ak_engine *engine = verifier->observer.engine;
    uint64_t id;

    for (uint32_t slot = 0; slot < engine->slots; slot++) {
        const struct ak_live *block = &engine->blocks[slot];

        if (ak_verifier_knows(verifier, slot, &id) &&
            !ak_tree_insert(&dump->payloads,
                            (struct ak_tree_item){{0, (uintptr_t)block->address}, block->size, id}))
            return false;
    }
    return true;
}

/* Finds the lowest payload at or above `address`. */
static bool find_payload(const struct dump *dump, uint64_t address, struct ak_tree_item *payload)
{
    return ak_tree_find(&dump->payloads, (struct ak_tree_key){0, address}, 0, payload);
}

static void print_owner(const struct dump *dump, const struct ak_tree_item *payload)
{
    fprintf(dump->stream, "  id %" PRIu64 ", %" PRIu64 " byte%s", payload->value, payload->size,
            ak_plural(payload->size));
}

static bool print_block(const struct ak_block *block, void *context)
{
    const struct dump *dump = context;
    struct ak_tree_item payload;

    fputs("  ", dump->stream);
    ak_block_print(block, dump->stream);
    if (block->payload && find_payload(dump, (uintptr_t)block->payload, &payload) &&
        payload.key.minor == (uintptr_t)block->payload)
        print_owner(dump, &payload);
    fputc('\n', dump->stream);
    return true;
}

static void print_payloads(const struct dump *dump)
{
    struct ak_tree_item payload;

    fputs("live payloads (its blocks cannot be seen):\n", dump->stream);
    for (uint64_t from = 0; find_payload(dump, from, &payload); from = payload.key.minor + 1) {
        fprintf(dump->stream, "  %p", (void *)(uintptr_t)payload.key.minor);
        print_owner(dump, &payload);
        fputc('\n', dump->stream);
    }
}

static void print_blocks_and_lists(struct dump *dump, const struct ak_heap *heap)
{
    struct ak_error error;

    fprintf(dump->stream, "blocks ([region/]offset:size) of its %" PRIu64 " bytes:\n",
            heap->counters.heap_bytes);
    if (!ak_heap_walk(heap, print_block, dump, &error) ||
        !ak_heap_print_lists(heap, dump->stream, &error))
        fprintf(dump->stream, "broken: %s\n", error.message);
}

static _Noreturn void give_up(struct worker *worker)
{
    struct ak_error error;

    ak_error_set(&error, "cannot write the dump: %s", strerror(errno));
    worker_give_up(worker, &error);
}

/* It borrows standard output, since a new stream would come from the malloc that is under test. */
static void begin(struct worker *worker)
{
    static char buffer[BUFSIZ];

    if (dup2(AK_DUMP_FD, STDOUT_FILENO) < 0)
        give_up(worker);
    clearerr(stdout);
    setvbuf(stdout, buffer, _IOFBF, sizeof buffer);
}

static void end(struct worker *worker)
{
    if (fflush(stdout) != 0 || ferror(stdout))
        give_up(worker);
    setvbuf(stdout, NULL, _IONBF, 0);
    dup2(STDERR_FILENO, STDOUT_FILENO);
}

void dump_heap(struct worker *worker, const struct ak_verifier *verifier,
               const struct ak_step *step)
{
    struct dump dump = {.stream = stdout};
    const struct ak_heap *heap = worker->engine.heap;

    if (!sort_payloads(&dump, verifier))
        give_up(worker);
    begin(worker);
    fprintf(dump.stream, "%s after op %" PRIu64 " (line %" PRIu64 ": %c ", worker->exchange->name,
            step->number, step->op->line, step->op->kind);
    if (step->op->kind == AK_OP_FREE)
        fprintf(dump.stream, "%" PRId64 ")\n", (int64_t)step->op->id);
    else
        fprintf(dump.stream, "%" PRIu64 " %" PRIu64 ")\n", step->op->id, step->op->size);
    if (heap->design->walk)
        print_blocks_and_lists(&dump, heap);
    else
        print_payloads(&dump);
    fputc('\n', dump.stream);
    end(worker);
    ak_tree_release(&dump.payloads);
}
