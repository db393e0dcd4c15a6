/* Prints the heap after one op, for --dump. */
#include "pass/worker/dump.h"

#include "base/units.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

struct dump {
    FILE *stream;
    const struct ak_verifier *verifier;
};

static void print_owner(const struct dump *dump, const struct ak_payload *payload)
{
    fprintf(dump->stream, "  id %" PRIu64 ", %" PRIu64 " byte%s", payload->id, payload->size,
            ak_plural(payload->size));
}

static bool print_block(const struct ak_block *block, void *context)
{
    const struct dump *dump = context;
    struct ak_payload payload;

    fputs("  ", dump->stream);
    ak_block_print(block, dump->stream);
    if (block->payload && ak_verifier_next(dump->verifier, block->payload, &payload) &&
        payload.address == block->payload)
        print_owner(dump, &payload);
    fputc('\n', dump->stream);
    return true;
}

static void print_payloads(const struct dump *dump)
{
    struct ak_payload payload = {0};

    fputs("live payloads (its blocks cannot be seen):\n", dump->stream);
    for (const char *from = NULL; ak_verifier_next(dump->verifier, from, &payload);
         from = payload.address + payload.size) {
        fprintf(dump->stream, "  %p", (void *)payload.address);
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
    struct dump dump = {stdout, verifier};
    const struct ak_heap *heap = worker->engine.heap;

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
}
