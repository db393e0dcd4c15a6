/* Loads a compiled malloc-lab solution, and presents its functions as a design. */
#include "lab/solution.h"

#include "heap/spec.h"
#include "lab/headers/memlib.h"
#include "lab/kind.h"
#include "lab/memory.h"
#include "lab/traits.h"

#include <dlfcn.h>
#include <errno.h>
#include <string.h>

#define LIMIT_NOT_GIVEN UINT64_MAX

enum { ALIGN, LIMIT };
enum { ALIGN_AUTO, ALIGN_8, ALIGN_16 };

static const struct ak_option options[] = {
    [ALIGN] = {.name = "align", .words = "auto|8|16"},
    [LIMIT] = {.name = "limit", .default_value = LIMIT_NOT_GIVEN, .most = 1ULL << 46, .unit = 1},
};

static struct {
    struct ak_lab_setup setup;
    void *module;
    int traits;
    void *init, *checkheap; /* their types are in the traits */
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

/* The verifier would let a real malloc align a small payload less, which mdriver does not. */
static void *check_payload(const struct ak_heap *heap, const char *call, void *payload, size_t size)
{
    if (!payload)
        errno = ENOMEM;
    else if (size > ak_lab_memory_after(payload))
        refuse(call, payload, size,
               lab.traits & AK_LAB_MAPS_PAGES ? "are not all on mapped pages"
                                              : "lie outside the heap");
    else if (size && size <= sizeof(uint64_t) && (uintptr_t)payload % 16 && heap->alignment == 16)
        refuse(call, payload, size, "are not aligned to 16 bytes");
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

/* mm_checkheap's argument is a line number in some courses and a verbosity in others; 0 suits both.
 * A checker that returns no bool can only report by ending the process. */
static bool validate(const struct ak_heap *heap, struct ak_error *error)
{
    (void)heap;
    if (lab.traits & AK_LAB_BOOL_CHECKHEAP)
        return ((bool (*)(int))lab.checkheap)(0) || ak_fail(error, "mm_checkheap returned false");
    ((void (*)(int))lab.checkheap)(0);
    return true;
}

/* The limit is the option's, or else the course's, which says nothing of mapped pages. */
static bool init_memory(struct ak_heap *heap, uint64_t limit)
{
    struct ak_lab_terms terms = {.sbrk_takes_int = lab.traits & AK_LAB_INT_SBRK,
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
    uint64_t align = spec->values[ALIGN];

    if (align == ALIGN_AUTO)
        align = lab.traits & (AK_LAB_BOOL_INIT | AK_LAB_MAPS_PAGES) ? ALIGN_16 : ALIGN_8;
    heap->alignment = align == ALIGN_16 ? 16 : 8;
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
    lab.checkheap = dlsym(lab.module, "mm_checkheap");
    return true;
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
    design.validate = lab.checkheap ? validate : NULL;
    return ak_heap_from_spec(&spec, error);
}

bool ak_lab_start(struct ak_error *error)
{
    bool is_bool = lab.traits & AK_LAB_BOOL_INIT;

    return (is_bool ? ((bool (*)(void))lab.init)() : ((int (*)(void))lab.init)() >= 0) ||
           ak_fail(error, "mm_init returned %s", is_bool ? "false" : "a negative number");
}
