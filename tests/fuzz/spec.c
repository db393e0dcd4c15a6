/* The input is an allocator spec, a zero byte, and then three bytes for each call on its heap. */
#include "fuzz.h"
#include "heap/design.h"

enum { SLOTS = 16, MOST_CALLS = 64 };
enum { CALL_FREE, CALL_MALLOC, CALL_REALLOC, CALL_ALIGNED, CALLS };

/* All of a block's bytes hold its slot's number. */
struct block {
    uint8_t *payload;
    size_t size;
};

static void require_filled(const uint8_t *payload, size_t size, uint8_t fill)
{
    REQUIRE(!size || (payload[0] == fill && !memcmp(payload, payload + 1, size - 1)));
}

static void make_call(struct ak_heap *heap, struct block *blocks, struct tape *tape)
{
    uint8_t choice = take_byte(tape), shifts = take_byte(tape), slot = choice % SLOTS;
    size_t size = 1 + ((size_t)take_byte(tape) << shifts % 10), alignment = 1;
    unsigned call = choice / SLOTS % CALLS;
    struct block *block = &blocks[slot];
    uint8_t *payload = NULL;

    require_filled(block->payload, block->size, slot);
    if (call != CALL_REALLOC) {
        REQUIRE(ak_free(heap, block->payload));
        *block = (struct block){0};
    }
    if (call == CALL_ALIGNED) {
        alignment <<= shifts / 16;
        payload = ak_aligned_alloc(heap, alignment, size);
    } else if (call == CALL_MALLOC) {
        payload = ak_malloc(heap, size);
    } else if (call == CALL_REALLOC) {
        payload = ak_realloc(heap, block->payload, size);
    }
    if (!payload)
        return;
    REQUIRE((uintptr_t)payload % alignment == 0 && ak_usable_size(heap, payload) >= size);
    require_filled(payload, size < block->size ? size : block->size, slot);
    *block = (struct block){memset(payload, slot, size), size};
}

static void use(struct ak_heap *heap, struct tape *tape)
{
    struct block blocks[SLOTS] = {0};
    struct ak_error error = {0};

    for (int i = 0; i < MOST_CALLS && tape->left; i++)
        make_call(heap, blocks, tape);
    if (heap->design->walk)
        require(ak_heap_validate(heap, &error), error.message, __FILE__, __LINE__);
    for (size_t slot = 0; slot < SLOTS; slot++) {
        require_filled(blocks[slot].payload, blocks[slot].size, (uint8_t)slot);
        REQUIRE(ak_free(heap, blocks[slot].payload));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct tape tape = {data, size};
    struct ak_error error = {0};
    char *spec = take_text(&tape);
    struct ak_heap *heap = ak_heap_create(spec, &error);

    free(spec);
    if (heap)
        use(heap, &tape);
    else
        require_cause(&error);
    ak_heap_destroy(heap);
    return 0;
}
