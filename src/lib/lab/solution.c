/* Loads a compiled malloc-lab solution, and presents its functions as a design. */
#include "lab/solution.h"

#include "heap/spec.h"
#include "lab/checkers.h"
#include "lab/globals.h"
#include "lab/headers/memlib.h"
#include "lab/kind.h"
#include "lab/memory.h"
#include "lab/traits.h"

#include <dlfcn.h>
#include <errno.h>
#include <string.h>

#define LIMIT_NOT_GIVEN UINT64_MAX

enum { ALIGN, LIMIT, RESET };
enum { ALIGN_AUTO, ALIGN_8, ALIGN_16 };

static const struct ak_option options[] = {
    [ALIGN] = {.name = "align", .words = "auto|8|16"},
    [LIMIT] = {.name = "limit", .default_value = LIMIT_NOT_GIVEN, .most = 1ULL << 46, .unit = 1},
    [RESET] = {.name = "reset", .words = "auto|off|zero|keep|junk"},
};

static struct {
    struct ak_lab_setup setup;
    void *module;
    int traits;
    enum ak_lab_reset reset;
    const void *lowest_payload; /* NULL before the first */
    void *init;                 /* its type is in the traits */
    void *(*malloc)(size_t size);
    void (*free)(void *payload);
    void *(*realloc)(void *payload, size_t size);
    void *(*calloc)(size_t count, size_t size);
} lab;

static void refuse(const char *call, const void *payload, size_t size, const char *fault)
{
    struct ak_error error;

    ak_error_set(&error, "%s returned %zu bytes at %p, which %s", call, size, payload, fault);
    if (!(lab.traits & AK_LAB_MAPS_PAGES))
        ak_error_append(&error, "; the heap is %p to %p", mem_heap_lo(), mem_heap_hi());
    lab.setup.reject(&error);
}

static void refuse_alignment(const char *call, const void *payload, size_t size, size_t alignment)
{
    struct ak_error fault;

    ak_error_set(&fault, "are not aligned to %zu bytes", alignment);
    refuse(call, payload, size, fault.message);
}

/* The verifier would let a real malloc align a small payload less, which mdriver does not. */
static void *check_payload(const struct ak_heap *heap, const char *call, void *payload, size_t size)
{
    if (!payload)
        errno = ENOMEM;
    else if (size > ak_lab_memory_after(payload))
        refuse(call, payload, size,
               lab.traits & AK_LAB_MAPS_PAGES ? "are not all on mapped pages"
                                              : "lie outside the heap");
    else if (size && size <= sizeof(uint64_t) && (uintptr_t)payload & (heap->alignment - 1))
        refuse_alignment(call, payload, size, heap->alignment);
    else if (!lab.lowest_payload || payload < lab.lowest_payload)
        lab.lowest_payload = payload;
    return payload;
}

static void *end_op(struct ak_heap *heap, void *payload)
{
    ak_lab_memory_end_op(heap);
    return payload;
}

static void *alloc(struct ak_heap *heap, size_t size)
{
    return end_op(heap, check_payload(heap, "mm_malloc", lab.malloc(size), size));
}

static void *alloc_zeroed(struct ak_heap *heap, size_t size)
{
    char *payload = check_payload(heap, "mm_calloc", lab.calloc(1, size), size);

    if (payload && size && lab.setup.checks_calloc &&
        (*payload || memcmp(payload, payload + 1, size - 1) != 0))
        refuse("mm_calloc", payload, size, "are not all zero");
    return end_op(heap, payload);
}

static bool release(struct ak_heap *heap, void *payload)
{
    lab.free(payload);
    ak_lab_memory_end_op(heap);
    return true;
}

static void *resize(struct ak_heap *heap, void *payload, size_t size)
{
    return end_op(heap, check_payload(heap, "mm_realloc", lab.realloc(payload, size), size));
}

/* Stands in for a missing mm_realloc. The old size is not known, but every byte up to the break, or
 * the end of the mapped pages, can be read. */
static void *move(struct ak_heap *heap, void *payload, size_t size)
{
    size_t readable = ak_lab_memory_after(payload);
    void *moved = check_payload(heap, "mm_malloc", lab.malloc(size), size);

    if (moved) {
        memmove(moved, payload, ak_min(size, ak_min(readable, ak_lab_memory_after(payload))));
        lab.free(payload);
    }
    return end_op(heap, moved);
}

static bool validate(const struct ak_heap *heap, struct ak_error *error)
{
    (void)heap;
    return ak_lab_checkers_run(error);
}

static size_t choose_alignment(uint64_t option)
{
    size_t given = (size_t)lab.traits >> AK_LAB_ALIGNMENT_SHIFT;

    if (option != ALIGN_AUTO)
        return option == ALIGN_16 ? 16 : 8;
    if (given)
        return given;
    return lab.traits & (AK_LAB_BOOL_INIT | AK_LAB_MAPS_PAGES) ? 16 : 8;
}

/* The limit is the option's, or else the course's, which says nothing of mapped pages. */
static bool init_memory(struct ak_heap *heap, uint64_t limit)
{
    struct ak_lab_memory_terms terms = {.sbrk_takes_int = lab.traits & AK_LAB_INT_SBRK,
                                        .reject = lab.setup.reject};

    if (limit == LIMIT_NOT_GIVEN && !(lab.traits & AK_LAB_MAPS_PAGES)) {
        const uint64_t *most = dlsym(lab.module, AK_LAB_LIMIT);

        if (most && *most) {
            limit = *most;
            terms.limit_name = dlsym(lab.module, AK_LAB_LIMIT_NAME);
        }
    }
    terms.limit = (size_t)ak_min(limit == LIMIT_NOT_GIVEN ? 64ULL << 30 : limit, SIZE_MAX / 2);
    return ak_lab_memory_init(heap, &terms);
}

static bool create(struct ak_heap *heap, const struct ak_spec *spec)
{
    heap->alignment = choose_alignment(spec->values[ALIGN]);
    heap->cannot_align = true;
    return init_memory(heap, spec->values[LIMIT]);
}

static void *require(const char *name, struct ak_error *error)
{
    void *symbol = dlsym(lab.module, name);

    if (!symbol)
        ak_error_set(error, "it does not define %s, nor malloc and free; " AK_LAB_SEE_ADAPTER,
                     name);
    return symbol;
}

static bool find_functions(struct ak_error *error)
{
    const int *traits;

    lab.module = dlopen(lab.setup.module, RTLD_NOW);
    if (!lab.module) {
        const char *reason = dlerror(), *after_path = strstr(reason, ": ");

        return ak_fail(error, "cannot load it: %s%s", after_path ? after_path + 2 : reason,
                       strstr(reason, "undefined symbol") ? "; " AK_LAB_NAME_SOURCES
                                                            "; " AK_LAB_SEE_ADAPTER
                                                          : "");
    }
    if (!(traits = require(AK_LAB_TRAITS, error)) || !(lab.init = require("mm_init", error)) ||
        !(lab.malloc = require("mm_malloc", error)) || !(lab.free = require("mm_free", error)))
        return false;
    lab.traits = *traits;
    lab.realloc = dlsym(lab.module, "mm_realloc");
    lab.calloc = dlsym(lab.module, "mm_calloc");
    return !lab.setup.saves_globals || ak_lab_globals_save(lab.setup.module, lab.module, error);
}

struct ak_heap *ak_lab_load(const struct ak_lab_setup *setup, struct ak_error *error)
{
    static struct ak_design design = {.name = "malloc-lab",
                                      .options = options,
                                      .option_count = AK_COUNT(options),
                                      .state_size = sizeof(struct ak_heap),
                                      .create = create,
                                      .alloc = alloc,
                                      .release = release};
    struct ak_spec spec = {.design = &design};

    lab.setup = *setup;
    if (!ak_spec_read_options(setup->options, &spec, error) || !find_functions(error))
        return NULL;
    design.resize = lab.realloc ? resize : move;
    design.alloc_zeroed = lab.calloc ? alloc_zeroed : NULL;
    design.validate =
        ak_lab_checkers_load(lab.module, lab.traits, setup->checker) ? validate : NULL;
    lab.reset = (enum ak_lab_reset)spec.values[RESET];
    return ak_heap_from_spec(&spec, error);
}

bool ak_lab_start(struct ak_error *error)
{
    bool is_bool = lab.traits & AK_LAB_BOOL_INIT;

    return (is_bool ? ((bool (*)(void))lab.init)() : ((int (*)(void))lab.init)() >= 0) ||
           ak_fail(error, "mm_init returned %s", is_bool ? "false" : "a negative number");
}

/* The classic driver runs all its traces on one heap. The newer ones map a heap for each. */
enum ak_lab_reset ak_lab_driver_reset(void)
{
    if (lab.reset != AK_LAB_RESET_AUTO)
        return lab.reset;
    if (lab.traits & (AK_LAB_DRIVER_ZEROES | AK_LAB_MAPS_PAGES))
        return AK_LAB_RESET_ZERO;
    return lab.traits & AK_LAB_BOOL_INIT ? AK_LAB_RESET_KEEP : AK_LAB_RESET_JUNK;
}

/* No trace can leave its bytes below the lowest payload, so no junk goes there. */
void ak_lab_reset(const struct ak_lab_rerun *rerun, uint32_t run, struct ak_lab_changes *changes)
{
    if (rerun->restores_globals)
        ak_lab_globals_restore(rerun->spared.text, changes);
    if (rerun->reset == AK_LAB_RESET_JUNK && run == AK_LAB_JUNK_RUN)
        ak_lab_memory_spoil(lab.lowest_payload);
    ak_lab_memory_reset(rerun->reset == AK_LAB_RESET_ZERO);
}
