/* The hybrid design under several threads.
 *
 * This also runs under ThreadSanitizer, linked with little but hybrid. */
#include "designs/hybrid/hybrid.h"
#include "designs/hybrid/upkeep.h"
#include "support/dice.h"
#include "support/testing.h"

#include <stdatomic.h>
#include <string.h>

enum { WAVES = 4, THREADS = 4, SLOTS = 1024, ROUNDS = 5000, MARKED = 200 };

extern const struct ak_design ak_hybrid_design;

struct parcel {
    size_t size; /* of it all; the first few bytes after this are its low byte */
    unsigned char bytes[];
};

static struct ak_heap *heap;
static _Atomic(struct parcel *) slots[SLOTS];
static atomic_uint faults; /* cmocka's assertions are for one thread */

static size_t marked_in(size_t size)
{
    return ak_min(size - sizeof(struct parcel), MARKED);
}

static size_t random_size(uint64_t *dice)
{
    size_t limit = roll_below(dice, 8) ? 120 : roll_below(dice, 16) ? 9000 : 300000;

    return sizeof(struct parcel) + roll_below(dice, limit);
}

static void check(const struct parcel *parcel, size_t size)
{
    for (size_t i = 0; i < marked_in(ak_min(size, parcel->size)); i++)
        faults += parcel->bytes[i] != (unsigned char)parcel->size;
}

/* Takes a parcel that any thread may have made, and leaves another. */
static void swap_parcel(uint64_t *dice)
{
    struct parcel *parcel = atomic_exchange(&slots[roll_below(dice, SLOTS)], NULL);
    size_t size = random_size(dice);

    if (parcel && roll_below(dice, 2)) {
        parcel = ak_realloc(heap, parcel, size);
        if (parcel)
            check(parcel, size);
    } else {
        faults += !ak_free(heap, parcel);
        parcel = ak_aligned_alloc(heap, roll_below(dice, 32) ? 16 : 256, size);
    }
    if (!parcel || ak_usable_size(heap, parcel) < size) {
        faults++;
        return;
    }
    parcel->size = size;
    memset(parcel->bytes, (unsigned char)size, marked_in(size));
    parcel = atomic_exchange(&slots[roll_below(dice, SLOTS)], parcel);
    if (parcel)
        check(parcel, parcel->size);
    faults += !ak_free(heap, parcel);
    if (!roll_below(dice, 1000))
        ak_hybrid_trim((struct ak_hybrid *)heap, &(struct ak_cache){0});
}

static void *swap_parcels(void *seed)
{
    uint64_t dice = (uintptr_t)seed;

    for (int i = 0; i < ROUNDS; i++)
        swap_parcel(&dice);
    return NULL;
}

static void *free_parcels(void *unused)
{
    for (size_t i = 0; i < SLOTS; i++)
        faults += !ak_free(heap, atomic_exchange(&slots[i], NULL));
    return unused;
}

/* Its maker ends first, so that every cache of the heap is one that gets closed. */
static void *make_shared_heap(void *unused)
{
    heap =
        ak_heap_from_spec(&(struct ak_spec){.design = &ak_hybrid_design, .threaded = true}, NULL);
    if (heap)
        ((struct ak_hybrid *)heap)->watches_clock = true;
    return heap ? swap_parcels(unused) : NULL;
}

static void run_threads(void *(*body)(void *), size_t count, uintptr_t first_seed)
{
    pthread_t threads[THREADS];
    struct ak_error error;

    for (size_t i = 0; i < count; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, body, (void *)(first_seed + i)), 0);
    for (size_t i = 0; i < count; i++)
        assert_int_equal(pthread_join(threads[i], NULL), 0);
    assert_non_null(heap);
    assert_int_equal(faults, 0);
    if (!ak_heap_validate(heap, &error))
        fail_msg("%s", error.message);
}

static struct ak_usage usage(void)
{
    return ak_hybrid_usage((struct ak_hybrid *)heap, &(struct ak_cache){0});
}

TEST(threads_that_trade_blocks_and_end_leave_a_sound_heap_with_nothing_stranded)
{
    run_threads(make_shared_heap, 1, 0);
    for (uintptr_t wave = 1; wave <= WAVES; wave++)
        run_threads(swap_parcels, THREADS, wave * THREADS);
    assert_true(usage().used_bytes > 0);
    run_threads(free_parcels, THREADS, 0);
    assert_int_equal(usage().used_bytes, 0);
    assert_int_equal(usage().mapped_blocks, 0);
    ak_heap_destroy(heap);
}

enum { BURST_BLOCKS = 3000, BURST_SIZE = 1000 };

static pthread_barrier_t all_there;
static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;

/* Too little is freed for a purge, so only borrowing can keep the heap small. */
static void *burst_in_turn(void *unused)
{
    static void *blocks[BURST_BLOCKS];

    faults += !ak_malloc(heap, 1);
    pthread_barrier_wait(&all_there);
    pthread_mutex_lock(&turn);
    for (size_t i = 0; i < BURST_BLOCKS; i++)
        blocks[i] = ak_malloc(heap, BURST_SIZE);
    for (size_t i = 0; i < BURST_BLOCKS; i++)
        faults += !ak_free(heap, blocks[i]);
    pthread_mutex_unlock(&turn);
    pthread_barrier_wait(&all_there);
    return unused;
}

TEST(threads_get_arenas_of_their_own_and_borrow_what_idle_ones_have_freed)
{
    heap =
        ak_heap_from_spec(&(struct ak_spec){.design = &ak_hybrid_design, .threaded = true}, NULL);
    pthread_barrier_init(&all_there, NULL, THREADS);
    for (int wave = 0; wave < 2; wave++) {
        run_threads(burst_in_turn, THREADS, 0);
        assert_int_equal(((struct ak_hybrid *)heap)->arena_count, 1 + THREADS);
    }
    assert_true(heap->counters.peak_heap_bytes < 2 * BURST_BLOCKS * BURST_SIZE);
    ak_heap_destroy(heap);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            threads_that_trade_blocks_and_end_leave_a_sound_heap_with_nothing_stranded),
        cmocka_unit_test(threads_get_arenas_of_their_own_and_borrow_what_idle_ones_have_freed),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
