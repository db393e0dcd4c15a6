/* What holds for every design in the table, under seeded choices of its options. */
#include "designs/catalog.h"
#include "designs/system.h"
#include "heap/index.h"
#include "support/dice.h"
#include "support/heaps.h"

#include <string.h>

enum { SLOTS = 96, MOST_BLOCKS = 1 << 15 };

/* The shadow model: each live block is filled to its usable size with a byte of its own. */
struct model {
    struct ak_heap *heap;
    uint64_t dice;
    bool is_limited; /* by a number of pages, so that an allocation may fail */
    struct slot {
        unsigned char *payload, fill;
        size_t usable;
    } slots[SLOTS];
};

static uint64_t roll_value(uint64_t *dice, const struct ak_option *option)
{
    uint64_t words = 1;

    if (!option->words && roll_below(dice, 2))
        return option->default_value;
    if (!option->words)
        return option->least +
               option->unit *
                   roll_below(dice, ak_min(40, (option->most - option->least) / option->unit + 1));
    for (const char *at = option->words; *at; at++)
        words += *at == '|';
    return roll_below(dice, words);
}

/* Seed 0 gives the default options. A choice that stands for another design is rolled again. */
static struct ak_spec roll_spec(const struct ak_design *design, uint64_t seed)
{
    struct ak_spec spec;
    uint64_t dice = seed;

    do {
        assert_true(ak_spec_parse(design->name, false, &spec, NULL));
        for (size_t i = 0; seed && i < design->option_count; i++)
            spec.values[i] = roll_value(&dice, &design->options[i]);
        if (design->redirect)
            design->redirect(&spec);
    } while (spec.design != design);
    return spec;
}

static struct model start_model(struct ak_spec spec, uint64_t seed)
{
    size_t pages = place_of_option(spec.design, "pages");
    struct model model = {.heap = ak_heap_from_spec(&spec, NULL),
                          .dice = seed,
                          .is_limited = pages != SIZE_MAX && spec.values[pages]};

    assert_non_null(model.heap);
    return model;
}

static void adopt(struct model *model, struct slot *slot, unsigned char *payload, size_t size)
{
    *slot = (struct slot){payload, (unsigned char)roll(&model->dice),
                          ak_usable_size(model->heap, payload)};
    assert_true(slot->usable >= size);
    assert_int_equal(size > 8 ? (uintptr_t)payload % model->heap->alignment : 0, 0);
    memset(payload, slot->fill, slot->usable);
}

static void empty_slot(struct model *model, struct slot *slot)
{
    assert_filled(slot->payload, slot->fill, slot->usable);
    assert_true(ak_free(model->heap, slot->payload));
    *slot = (struct slot){0};
}

/* One random call. Returns the payload that it gave, if any. */
static void *step(struct model *model)
{
    struct slot *slot = &model->slots[roll_below(&model->dice, SLOTS)];
    size_t size = 1 + roll_below(&model->dice, 8 << roll_below(&model->dice, 12));
    size_t alignment = (size_t)1 << roll_below(&model->dice, 13);
    enum { MALLOC, CALLOC, ALIGNED, REALLOC, FREE } call = roll_below(&model->dice, FREE + 1);
    unsigned char *payload;

    if (call != REALLOC)
        empty_slot(model, slot);
    if (call == FREE)
        return NULL;
    errno = 0;
    payload = call == MALLOC    ? ak_malloc(model->heap, size)
              : call == CALLOC  ? ak_calloc(model->heap, size, 1)
              : call == ALIGNED ? ak_aligned_alloc(model->heap, alignment, size)
                                : ak_realloc(model->heap, slot->payload, size);
    if (!payload) {
        assert_true(model->is_limited && errno == ENOMEM);
        return NULL;
    }
    assert_filled(payload, slot->fill, call == CALLOC ? size : ak_min(size, slot->usable));
    assert_int_equal(call == ALIGNED ? (uintptr_t)payload % alignment : 0, 0);
    adopt(model, slot, payload, size);
    return payload;
}

static bool count_used(const struct ak_block *block, void *count)
{
    *(size_t *)count += block->state == AK_BLOCK_USED;
    return true;
}

static void assert_heap_matches(const struct model *model, uint64_t seed)
{
    struct ak_error error;
    size_t live = 0, used = 0;

    if (!model->heap->design->walk)
        return;
    if (!ak_heap_validate(model->heap, &error))
        fail_msg("%s, seed %d: %s", model->heap->design->name, (int)seed, error.message);
    for (size_t i = 0; i < SLOTS; i++)
        live += model->slots[i].payload != NULL;
    assert_true(ak_heap_walk(model->heap, count_used, &used, NULL));
    assert_int_equal(used, live);
}

static void finish_model(struct model *model, uint64_t seed)
{
    for (size_t i = 0; i < SLOTS; i++)
        empty_slot(model, &model->slots[i]);
    assert_heap_matches(model, seed);
    ak_heap_destroy(model->heap);
}

TEST(random_calls_keep_every_byte_and_every_invariant)
{
    for (const struct ak_design *const *design = ak_designs; *design; design++) {
        for (uint64_t seed = 0; seed < ((*design)->option_count ? 10 : 2); seed++) {
            struct model model = start_model(roll_spec(*design, seed), seed);

            for (size_t op = 0; op < 200; op++) {
                step(&model);
                assert_heap_matches(&model, seed);
            }
            finish_model(&model, seed);
        }
    }
}

static void compare_searches(struct ak_spec spec, uint64_t seed)
{
    uint64_t *search = &spec.values[place_of_option(spec.design, AK_SEARCH_NAME)];
    struct model scan, index;

    *search = AK_SEARCH_SCAN;
    scan = start_model(spec, seed);
    *search = AK_SEARCH_INDEX;
    index = start_model(spec, seed);
    for (size_t op = 0; op < 1200; op++) {
        void *scanned = step(&scan), *indexed = step(&index);
        struct ak_block a, b;

        assert_int_equal(!scanned, !indexed);
        if (!scanned)
            continue;
        a = block_holding(scan.heap, scanned);
        b = block_holding(index.heap, indexed);
        if (a.region != b.region || a.offset != b.offset || a.size != b.size)
            fail_msg("%s, seed %d: op %zu differs", spec.design->name, (int)seed, op);
    }
    assert_memory_equal(&scan.heap->counters, &index.heap->counters, sizeof(struct ak_counters));
    finish_model(&scan, seed);
    finish_model(&index, seed);
}

TEST(the_index_finds_the_very_block_that_the_scan_does)
{
    size_t compared = 0;

    for (const struct ak_design *const *design = ak_designs; *design; design++) {
        if (place_of_option(*design, AK_SEARCH_NAME) == SIZE_MAX)
            continue;
        for (uint64_t seed = 0; seed < 15; seed++) {
            struct ak_spec spec = roll_spec(*design, seed / 3);

            spec.values[place_of_option(*design, "fit")] = seed % 3;
            compare_searches(spec, seed);
        }
        compared++;
    }
    assert_true(compared >= 3);
}

struct blocks {
    size_t count;
    struct ak_block all[MOST_BLOCKS];
};

static bool collect(const struct ak_block *block, void *context)
{
    struct blocks *blocks = context;

    if (block->size >= 8)
        blocks->all[blocks->count++] = *block;
    return blocks->count < MOST_BLOCKS;
}

/* Spoils a word at either end of a block, where metadata is. True if the validator notices. */
static bool spoil_and_validate(struct model *model, const struct blocks *blocks)
{
    const struct ak_block *block = &blocks->all[roll_below(&model->dice, blocks->count)];
    size_t offset = 8 * roll_below(&model->dice, ak_min(block->size / 8, 4));
    char *word = (char *)block->start + (roll_below(&model->dice, 4) ? offset : block->size - 8);
    const uint64_t values[] = {
        roll_any_width(&model->dice),
        word_at(word) ^ UINT64_C(1) << roll_below(&model->dice, 16),
        word_at(word) + block->size,
        (uintptr_t)blocks->all[roll_below(&model->dice, blocks->count)].start,
    };
    uint64_t flip = word_at(word) ^ values[roll_below(&model->dice, AK_COUNT(values))];
    bool sound;

    flip_word(word, flip);
    sound = ak_heap_validate(model->heap, NULL);
    flip_word(word, flip);
    return !sound;
}

TEST(no_validator_crashes_on_random_corruption)
{
    static struct blocks blocks;

    for (const struct ak_design *const *design = ak_designs; *design; design++) {
        for (uint64_t seed = 0; (*design)->walk && seed < 6; seed++) {
            struct model model = start_model(roll_spec(*design, seed), seed);
            size_t noticed = 0;

            for (size_t op = 0; op < 60; op++)
                step(&model);
            blocks.count = 0;
            ak_heap_walk(model.heap, collect, &blocks, NULL);
            for (size_t i = 0; i < 150; i++)
                noticed += spoil_and_validate(&model, &blocks);
            assert_true(noticed > 0);
            finish_model(&model, seed);
        }
    }
}

TEST(sizes_that_overflow_or_cannot_be_had_leave_the_heap_usable)
{
    static const size_t sizes[] = {SIZE_MAX,     SIZE_MAX - 7,       SIZE_MAX - 4096,
                                   SIZE_MAX / 2, AK_MAX_REQUEST + 1, AK_MAX_REQUEST};

    for (const struct ak_design *const *design = ak_designs; *design; design++) {
        struct ak_heap *heap;
        void *kept;

        /* A sanitizer's own malloc ends the process at such sizes. */
        if (*design == &ak_system_design)
            continue;
        heap = make_heap((*design)->name);
        kept = memset(ak_malloc(heap, 100), 7, 100);
        for (size_t i = 0; i < AK_COUNT(sizes); i++) {
            assert_fails_with(ENOMEM, ak_malloc(heap, sizes[i]));
            assert_fails_with(ENOMEM, ak_calloc(heap, sizes[i], 16));
            assert_fails_with(ENOMEM, ak_aligned_alloc(heap, 8192, sizes[i]));
            assert_fails_with(ENOMEM, ak_realloc(heap, kept, sizes[i]));
        }
        for (unsigned log = 59; log < 64; log++)
            assert_fails_with(ENOMEM, ak_aligned_alloc(heap, (size_t)1 << log, 1));
        assert_filled(kept, 7, 100);
        assert_non_null(ak_malloc(heap, 100));
        finish_heap(heap);
    }
}

TEST(size_zero_is_null_and_an_alignment_is_any_power_of_two)
{
    for (const struct ak_design *const *design = ak_designs; *design; design++) {
        struct model model = start_model(roll_spec(*design, 0), 0);

        assert_null(ak_malloc(model.heap, 0));
        assert_null(ak_calloc(model.heap, 0, 8));
        assert_null(ak_aligned_alloc(model.heap, 64, 0));
        assert_null(ak_realloc(model.heap, ak_malloc(model.heap, 8), 0));
        assert_fails_with(EINVAL, ak_aligned_alloc(model.heap, 0, 8));
        assert_fails_with(EINVAL, ak_aligned_alloc(model.heap, 48, 8));
        for (size_t log = 0; log <= 22; log++) {
            void *payload = ak_aligned_alloc(model.heap, (size_t)1 << log, 100);

            assert_int_equal((uintptr_t)payload % ((size_t)1 << log), 0);
            adopt(&model, &model.slots[log], payload, 100);
        }
        assert_heap_matches(&model, 0);
        finish_model(&model, 0);
    }
}

/* Fills the heap with a chain of blocks, each of which points to the one before. */
static void *fill_up(struct ak_heap *heap, size_t size, void *chain)
{
    void **block;

    errno = 0;
    for (; (block = ak_malloc(heap, size)); chain = block)
        *block = chain;
    assert_int_equal(errno, ENOMEM);
    return chain;
}

static void run_out_of_memory(const void *name)
{
    struct ak_heap *heap;
    void **chain;

    limit_address_space(8 << 20);
    heap = make_heap(name);
    chain = ak_calloc(heap, 1, 200);
    for (size_t i = 0; i < 4; i++) {
        void **large = ak_malloc(heap, 100000);

        *large = chain;
        chain = large;
    }
    chain = fill_up(heap, 200, chain);
    assert_fails_with(ENOMEM, ak_realloc(heap, chain, 4 << 20));
    /* Every other block, so that the index has to grow when nothing can. */
    for (void **kept = chain; kept && *kept; kept = *kept) {
        void **freed = *kept;

        *kept = *freed;
        assert_true(ak_free(heap, freed));
    }
    assert_true(ak_free(heap, chain));
    assert_non_null(ak_malloc(heap, 200));
    limit_address_space(SIZE_MAX);
    finish_heap(heap);
}

TEST(a_real_lack_of_memory_leaves_the_heap_usable)
{
    for (const struct ak_design *const *design = ak_designs; *design; design++)
        if ((*design)->walk)
            pass_in_child(run_out_of_memory, (*design)->name);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_calls_keep_every_byte_and_every_invariant),
        cmocka_unit_test(the_index_finds_the_very_block_that_the_scan_does),
        cmocka_unit_test(no_validator_crashes_on_random_corruption),
        cmocka_unit_test(sizes_that_overflow_or_cannot_be_had_leave_the_heap_usable),
        cmocka_unit_test(size_zero_is_null_and_an_alignment_is_any_power_of_two),
        cmocka_unit_test(a_real_lack_of_memory_leaves_the_heap_usable),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
