/* The one interface behind every allocator. A new design is a file that defines a struct ak_design,
 * and a line in the table in designs/catalog.c. */
#ifndef AK_HEAP_DESIGN_H
#define AK_HEAP_DESIGN_H

#include "base/bits.h"
#include "base/error.h"
#include "base/memory.h"

#include <allockit/heap.h>

/* No design sees a size or an alignment above this, so none of its sums can overflow. */
#define AK_MAX_REQUEST ((size_t)(SIZE_MAX > UINT32_MAX ? UINT64_C(1) << 60 : INT32_MAX))

/* A checked build, made with -DAK_CHECKED, asserts what is too costly to assert in any other. */
#ifdef AK_CHECKED
enum { AK_IS_CHECKED = 1 };
#else
enum { AK_IS_CHECKED = 0 };
#endif

enum { AK_MAX_OPTIONS = 8 };

/* An option is one of some words, and its value is the word's place among them; or it is a number.
 */
struct ak_option {
    const char *name;
    const char *words;          /* as in "first|next|best"; NULL for a number */
    uint64_t default_value;     /* its value when the spec leaves it out */
    uint64_t least, most, unit; /* a number is a multiple of `unit` in this range */
    const char *help;
};

/* A design with its options. */
struct ak_spec {
    const struct ak_design *design;
    uint64_t values[AK_MAX_OPTIONS]; /* in the order of the design's options */
    bool timed;    /* the heap is for a timing pass, and so does only what the design itself does */
    bool threaded; /* a thread-safe design is to be called from several threads */
    bool huge_pages; /* nearly every page will be touched anyway, so huge ones cost no more RSS */
    bool preloaded;  /* the heap is the process's malloc, and so may move the real break */
};

/* The first member of every design's state. */
struct ak_heap {
    const struct ak_design *design;
    struct ak_counters counters;
    size_t overhead_bytes; /* of heap_bytes, those that the walk shows as AK_BLOCK_OVERHEAD */
    size_t most_mmapped;   /* blocks, beyond which one is refused with EMFILE; 0 for any number */
    bool skips_copy;       /* nobody reads its payloads, so a realloc need not copy them */
    size_t alignment;      /* that it promises for every payload of more than 8 bytes */
    bool size_unknown;     /* heap_bytes and peak_heap_bytes mean nothing */
    bool cannot_resize;    /* it has no realloc, so a replay allocates, copies and frees */
    bool cannot_align;     /* it has no aligned allocation, so a replay does not ask for any */
};

/* Where the bytes of a used block go. What is left, after the request, is padding. */
struct ak_footprint {
    size_t size, metadata, splinter;
};

static inline size_t ak_usable_part(struct ak_footprint footprint)
{
    return footprint.size - footprint.metadata;
}

/* The bytes before the payload in a block that has a mapping of its own: 1 to AK_PAGE. */
static inline size_t ak_lead_of(const void *payload)
{
    return ((uintptr_t)payload - 1) % AK_PAGE + 1;
}

struct ak_walk {
    ak_block_visitor *visit;
    void *context;
    struct ak_error *error;
};

/* A walk of the free lists. `visit` sees each block before the design reads it, and refuses one
 * that is not a free block of the heap; so a broken link is reported, never followed. */
struct ak_list_walk {
    /* Returns the block's description, good until the next call; or NULL to stop. */
    const struct ak_block *(*visit)(struct ak_list_walk *walk, size_t list, const void *start);
    struct ak_error *error;
};

/* Sizes are 1 to AK_MAX_REQUEST and payloads are not NULL. Errors are as in allockit/heap.h. */
struct ak_design {
    const char *name;
    const char *summary;
    const struct ak_option *options;
    size_t option_count;
    size_t state_size;
    bool is_thread_safe;
    /* May be NULL. Changes a spec that stands for another design. */
    void (*redirect)(struct ak_spec *spec);

    /* `heap` is `state_size` zeroed bytes. `destroy` follows even if this fails. */
    bool (*create)(struct ak_heap *heap, const struct ak_spec *spec);
    void (*destroy)(struct ak_heap *heap);

    void *(*alloc)(struct ak_heap *heap, size_t size);
    void *(*alloc_aligned)(struct ak_heap *heap, size_t alignment, size_t size);
    void *(*resize)(struct ak_heap *heap, void *payload, size_t size);
    bool (*release)(struct ak_heap *heap, void *payload);
    size_t (*usable_size)(const struct ak_heap *heap, const void *payload);

    /* Only a real malloc has this, and it is then given the calls as they were recorded, with
     * size 0, calloc and alignment. The reference designs get the bare trace. */
    void *(*alloc_zeroed)(struct ak_heap *heap, size_t size);

    /* These are NULL if the heap cannot be seen into. Both walks check what they pass. */
    struct ak_footprint (*footprint)(const struct ak_heap *heap, const void *payload,
                                     size_t request);
    /* How many blocks the literal search would examine for a request now; NULL if always one. */
    uint64_t (*search_length)(const struct ak_heap *heap, size_t size);
    bool (*walk)(const struct ak_heap *heap, const struct ak_walk *walk);
    bool (*walk_lists)(const struct ak_heap *heap, struct ak_list_walk *walk);

    /* May be NULL. Prefetches what freeing this live block will read of its neighbours. */
    void (*prefetch_free)(const void *payload);

    /* May be NULL. The checker of a heap that cannot be walked. */
    bool (*validate)(const struct ak_heap *heap, struct ak_error *error);
};

/* NULL on failure. */
struct ak_heap *ak_heap_from_spec(const struct ak_spec *spec, struct ak_error *error);

static inline void ak_count_growth(struct ak_heap *heap, size_t bytes)
{
    heap->counters.heap_bytes += bytes;
    heap->counters.peak_heap_bytes =
        ak_max(heap->counters.peak_heap_bytes, heap->counters.heap_bytes);
}

static inline void ak_count_merge(struct ak_heap *heap, bool lower, bool upper)
{
    heap->counters.coalesce_lower += lower && !upper;
    heap->counters.coalesce_upper += upper && !lower;
    heap->counters.coalesce_both += lower && upper;
}

/* The split rule: whether a remainder of `rest` bytes becomes a block. Counts it either way. */
static inline bool ak_split_rule(struct ak_heap *heap, size_t rest, size_t min_block)
{
    if (rest >= min_block) {
        heap->counters.splits++;
        return true;
    }
    heap->counters.splinters += rest > 0;
    heap->counters.splinter_bytes += rest;
    return false;
}

/* Allocate, copy, free: a realloc of a block that has `usable` bytes. */
void *ak_move_block(struct ak_heap *heap, void *payload, size_t usable, size_t size);

/* What the shared rules need to know of a design that splits blocks. */
struct ak_splitter {
    size_t overhead; /* a block's size less its usable size */
    size_t min_block;
    /* Splits a used block into two used ones, and returns the second one's payload. */
    void *(*split)(struct ak_heap *heap, void *payload, size_t first_size);
};

/* The realloc rule. A block that holds `need` bytes stays, and the split rule applies to its tail.
 */
void *ak_shrink_or_move(struct ak_heap *heap, const struct ak_splitter *splitter, void *payload,
                        size_t size, size_t need);

/* Aligned allocation: takes more than enough, frees the front, and shrinks the rest. */
void *ak_alloc_and_trim(struct ak_heap *heap, const struct ak_splitter *splitter, size_t alignment,
                        size_t size);

/* Sets EINVAL and returns false. */
bool ak_refuse_pointer(void);

/* A block of the first region, which starts at `base`. It is free if `payload` is NULL. */
static inline struct ak_block ak_describe(const void *base, void *start, size_t size, void *payload)
{
    return (struct ak_block){.state = payload ? AK_BLOCK_USED : AK_BLOCK_FREE,
                             .start = start,
                             .size = size,
                             .payload = payload,
                             .offset = (size_t)((char *)start - (const char *)base)};
}

static inline struct ak_block ak_describe_overhead(const void *base, void *start, size_t size)
{
    struct ak_block block = ak_describe(base, start, size, NULL);

    block.state = AK_BLOCK_OVERHEAD;
    return block;
}

/* Reports that `block` breaks an invariant. Returns false. */
bool ak_broken(struct ak_error *error, const struct ak_block *block, const char *invariant);

#endif
