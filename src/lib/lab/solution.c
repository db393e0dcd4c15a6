#include "lab/solution.h"

#include "heap/spec.h"
#include "lab/headers/memlib.h"
#include "lab/memory.h"
#include "lab/traits.h"

#include <dlfcn.h>
#include <errno.h>
#include <string.h>

enum { ALIGN, LIMIT };
enum { ALIGN_AUTO, ALIGN_8, ALIGN_16 };

static const struct ak_option options[] = {
    [ALIGN] = {.name = "align", .words = "auto|8|16"},
    [LIMIT] = {.name = "limit", .standard = 64ULL << 30, .most = 1ULL << 46, .unit = 1},
};

static struct {
    struct worker *worker;
    void *module;
    int traits;
    void *init, *checkheap; /* their types are in the traits */
    void *(*malloc)(size_t size);
    void (*free)(void *payload);
    void *(*realloc)(void *payload, size_t size);
    void *(*calloc)(size_t count, size_t size);
} lab;

static _Noreturn void refuse(const char *call, const void *payload, size_t size, const char *fault)
{
    struct ak_error error;

    ak_error_set(&error, "%s returned %zu bytes at %p, which %s; the heap is %p to %p", call, size,
                 payload, fault, mem_heap_lo(), mem_heap_hi());
    worker_fail(lab.worker, &error);
}

/* The verifier would let a real malloc align a small payload less, which mdriver does not. */
static void *vet(const struct ak_heap *heap, const char *call, void *payload, size_t size)
{
    if (!payload)
        errno = ENOMEM;
    else if (size > lab_memory_after(payload))
        refuse(call, payload, size, "lie outside the heap");
    else if (size && size <= sizeof(uint64_t) && (uintptr_t)payload % 16 && heap->alignment == 16)
        refuse(call, payload, size, "are not aligned to 16 bytes");
    return payload;
}

static void *alloc(struct ak_heap *heap, size_t size)
{
    return vet(heap, "mm_malloc", lab.malloc(size), size);
}

static void *alloc_zeroed(struct ak_heap *heap, size_t size)
{
    char *payload = vet(heap, "mm_calloc", lab.calloc(1, size), size);

    if (payload && size && lab.worker->pass->kind == AK_PASS_CHECK &&
        (*payload || memcmp(payload, payload + 1, size - 1) != 0))
        refuse("mm_calloc", payload, size, "are not all zero");
    return payload;
}

static bool release(struct ak_heap *heap, void *payload)
{
    (void)heap;
    lab.free(payload);
    return true;
}

static void *resize(struct ak_heap *heap, void *payload, size_t size)
{
    return vet(heap, "mm_realloc", lab.realloc(payload, size), size);
}

/* For want of mm_realloc. The old size is not known, but all up to the break can be read. */
static void *move(struct ak_heap *heap, void *payload, size_t size)
{
    size_t readable = lab_memory_after(payload);
    void *moved = alloc(heap, size);

    if (moved) {
        memmove(moved, payload, ak_min(size, readable));
        lab.free(payload);
    }
    return moved;
}

/* The argument is a line number or a wish for more output, by course; 0 suits both. One that
 * returns no bool can only report by ending the process. */
static bool validate(const struct ak_heap *heap, struct ak_error *error)
{
    (void)heap;
    if (lab.traits & AK_LAB_BOOL_CHECKHEAP)
        return ((bool (*)(int))lab.checkheap)(0) || ak_fail(error, "mm_checkheap returned false");
    ((void (*)(int))lab.checkheap)(0);
    return true;
}

static bool create(struct ak_heap *heap, const struct ak_spec *spec)
{
    uint64_t align = spec->values[ALIGN];

    if (align == ALIGN_AUTO)
        align = lab.traits & AK_LAB_BOOL_INIT ? ALIGN_16 : ALIGN_8;
    heap->alignment = align == ALIGN_16 ? 16 : 8;
    heap->cannot_align = true;
    return lab_memory_init(heap, spec->values[LIMIT]);
}

static void *require(const char *name)
{
    void *symbol = dlsym(lab.module, name);
    struct ak_error error;

    if (symbol)
        return symbol;
    ak_error_set(&error, "it does not define %s", name);
    worker_give_up(lab.worker, &error);
}

static void load(const char *path)
{
    struct ak_error error;

    lab.module = dlopen(path, RTLD_NOW);
    if (!lab.module) {
        const char *reason = dlerror(), *after_path = strstr(reason, ": ");

        ak_error_set(&error, "cannot load it: %s", after_path ? after_path + 2 : reason);
        worker_give_up(lab.worker, &error);
    }
    lab.traits = *(const int *)require(AK_LAB_TRAITS);
    lab.init = require("mm_init");
    lab.malloc = require("mm_malloc");
    lab.free = require("mm_free");
    lab.realloc = dlsym(lab.module, "mm_realloc");
    lab.calloc = dlsym(lab.module, "mm_calloc");
    lab.checkheap = dlsym(lab.module, "mm_checkheap");
}

static void start(void)
{
    bool is_bool = lab.traits & AK_LAB_BOOL_INIT;
    struct ak_error error;

    if (is_bool ? ((bool (*)(void))lab.init)() : ((int (*)(void))lab.init)() >= 0)
        return;
    ak_error_set(&error, "mm_init returned %s", is_bool ? "false" : "a negative number");
    worker_fail(lab.worker, &error);
}

struct ak_heap *make_lab_heap(struct worker *worker)
{
    static struct ak_design design = {.name = "malloc-lab",
                                      .options = options,
                                      .option_count = AK_COUNT(options),
                                      .state_size = sizeof(struct ak_heap),
                                      .create = create,
                                      .alloc = alloc,
                                      .release = release};
    struct ak_spec spec = {.design = &design};
    struct ak_error error;
    struct ak_heap *heap;

    lab.worker = worker;
    if (!ak_spec_read_options(worker->exchange->spec, &spec, &error))
        worker_give_up(worker, &error);
    load(worker->exchange->lab);
    design.resize = lab.realloc ? resize : move;
    design.alloc_zeroed = lab.calloc ? alloc_zeroed : NULL;
    design.validate = lab.checkheap ? validate : NULL;
    if (worker->pass->validate_every && !lab.checkheap)
        fprintf(stderr, "warning: the solution has no mm_checkheap for --check to call\n");
    heap = ak_heap_from_spec(&spec, &error);
    if (!heap)
        worker_give_up(worker, &error);
    start();
    return heap;
}
