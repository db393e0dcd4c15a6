/* Heaps of any built-in design. The designs are in allockit(7), and these calls in allockit(3).
 * No heap has a lock: use each from one thread at a time. */
#ifndef ALLOCKIT_HEAP_H
#define ALLOCKIT_HEAP_H

#include <allockit/error.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

struct ak_heap;

/* `spec` is a design's name and any options, as in "seglist:fit=best". NULL on failure. */
AK_API struct ak_heap *ak_heap_create(const char *spec, struct ak_error *error);

/* Gives all of the heap's memory back, live blocks included. Accepts NULL. */
AK_API void ak_heap_destroy(struct ak_heap *heap);

/* Size 0 returns NULL. Out of memory returns NULL with ENOMEM, and the heap stays usable. */
AK_API void *ak_malloc(struct ak_heap *heap, size_t size);
AK_API void *ak_calloc(struct ak_heap *heap, size_t count, size_t size);

/* NULL with EINVAL unless `alignment` is a power of two. */
AK_API void *ak_aligned_alloc(struct ak_heap *heap, size_t alignment, size_t size);

/* A NULL `payload` allocates, and size 0 frees. On failure the old block is untouched. */
AK_API void *ak_realloc(struct ak_heap *heap, void *payload, size_t size);

/* Accepts NULL. False with EINVAL, and nothing changed, if the design refuses the pointer. */
AK_API bool ak_free(struct ak_heap *heap, void *payload);

/* How many bytes at `payload` may be used: at least those asked for. 0 for NULL. */
AK_API size_t ak_usable_size(const struct ak_heap *heap, const void *payload);

/* Totals since the heap was created. Later versions may add members at the end. */
struct ak_counters {
    uint64_t heap_bytes;      /* held from the system now */
    uint64_t peak_heap_bytes; /* and at most */
    uint64_t splits;          /* remainders split off as blocks */
    uint64_t splinters;       /* remainders too small for that, left in the allocation */
    uint64_t splinter_bytes;
    uint64_t coalesce_lower;  /* frees and shrinks that merged with the neighbour below, */
    uint64_t coalesce_upper;  /* above, */
    uint64_t coalesce_both;   /* or both */
    uint64_t coalesce_growth; /* heap growths that merged with a free block */
};

/* Always current, and valid as long as the heap. */
AK_API const struct ak_counters *ak_heap_counters(const struct ak_heap *heap);

enum ak_block_state {
    AK_BLOCK_USED,
    AK_BLOCK_FREE,
    AK_BLOCK_OVERHEAD, /* the design's own, outside any block: a fencepost, say */
};

struct ak_block {
    enum ak_block_state state;
    void *start;   /* of the header */
    size_t size;   /* with header and footer */
    void *payload; /* NULL unless the block is used */
    size_t region; /* which contiguous piece of the heap it is in, from 0, */
    size_t offset; /* and where */
};

/* Returns false to stop the walk. It must not change the heap. */
typedef bool ak_block_visitor(const struct ak_block *block, void *context);

/* Visits each region's blocks by rising address; their sizes add up to `heap_bytes`. False if the
 * visitor stopped it, or if the heap is broken, which sets `error`. */
AK_API bool ak_heap_walk(const struct ak_heap *heap, ak_block_visitor *visit, void *context,
                         struct ak_error *error);

/* Checks every invariant, in time linear in the blocks. `error` names a broken one and its block.
 */
AK_API bool ak_heap_validate(const struct ak_heap *heap, struct ak_error *error);

/* One line for the block, with no line break. */
AK_API void ak_block_print(const struct ak_block *block, FILE *stream);

/* One line for each free list that is not empty. False if the heap is broken. */
AK_API bool ak_heap_print_lists(const struct ak_heap *heap, FILE *stream, struct ak_error *error);

#endif
