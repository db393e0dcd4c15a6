/* Judges how much a call may give back, and whether the collector must look first. */
#include "record/inject/release.h"

#include "record/inject/producer.h"

#include <sys/resource.h>

enum {
    SMALLEST_PAGE = 4096,
    FRESH_NS = 50 * 1000, /* too short for a process to grow by much */
};

/* Adds `change`, and stops at 0. Threads that race may lose a change, which a rough count can bear.
 */
static uint64_t adjust(_Atomic uint64_t *count, int64_t change)
{
    uint64_t sum = atomic_load_explicit(count, memory_order_relaxed) + (uint64_t)change;

    sum = (int64_t)sum < 0 ? 0 : ak_min(sum, UNKNOWN_BYTES);
    atomic_store_explicit(count, sum, memory_order_relaxed);
    return sum;
}

static void clear(_Atomic uint64_t *count)
{
    atomic_store_explicit(count, 0, memory_order_relaxed);
}

void release_forget(void)
{
    session.process->release = (struct release_state){0};
    large_blocks_clear(&session.process->large_blocks);
}

/* The figures for a thread are much the cheaper where there are many, and have the process's peak.
 */
static struct rusage usage_of(int who)
{
    struct rusage usage = {.ru_maxrss = LONG_MAX >> 10, .ru_minflt = -1};

    if (sandbox_allows(NEED_GETRUSAGE))
        getrusage(who, &usage);
    return usage;
}

/* The kernel's peak can be that of the program before an exec, or even of a parent that called
 * vfork. Then only the page faults tell that the process has not grown. */
static bool is_covered_by_usage(struct release_state *state, const struct ring *ring)
{
    uint64_t peak = (uint64_t)usage_of(RUSAGE_THREAD).ru_maxrss << 10, faults;

    if (peak <= ring->covered_peak)
        return true;
    if (peak != state->last_peak) {
        state->last_peak = peak;
        state->last_faults = 0;
        return false;
    }
    faults = (uint64_t)usage_of(RUSAGE_SELF).ru_minflt;
    if (ring->is_covered && faults != UINT64_MAX && state->last_faults &&
        (faults - state->last_faults) * (uint64_t)getpagesize() < ring->release_step)
        return true;
    state->last_faults = faults;
    return false;
}

/* 0 if the clock cannot be read. */
static uint64_t now_ns(void)
{
    struct timespec now = {0};

    if (next.clock_gettime && sandbox_allows(NEED_CLOCK))
        next.clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

/* The clock spares a system call where large blocks go in quick succession. */
static bool is_peak_covered(struct release_state *state, const struct ring *ring)
{
    uint64_t now = now_ns();

    if (now && now - state->covered_ns < FRESH_NS)
        return true;
    if (!is_covered_by_usage(state, ring))
        return false;
    state->covered_ns = now;
    return true;
}

/* By a hash of their count, since every n-th block could fall in step with the program. */
static bool is_sampled(const struct ring *ring, size_t size)
{
    uint64_t chance = adjust(&session.process->release.large_frees, 1) * AK_HASH_FACTOR;
    unsigned shift = ring->sampling_shifts[size_class(size)] % 32;

    chance = (chance ^ chance >> 32) * AK_HASH_FACTOR >> 32;
    return !(chance & ((1u << shift) - 1));
}

/* `bytes` may go at once, and `freed` more have been freed, which may go at any time. `block` is
 * the one that is going, if there is one. */
static void release(struct ring *ring, uint64_t bytes, uint64_t freed, const void *block,
                    size_t size)
{
    struct release_state *state = &session.process->release;
    uint64_t at_risk = 0;
    int error = errno;

    /* Frees that allocations have made up for cannot lower the RSS. */
    if (adjust(&state->unchecked, (int64_t)(bytes + freed)) >= ring->release_step &&
        (bytes || state->drawdown >= ring->release_step)) {
        clear(&state->unchecked);
        if (is_peak_covered(state, ring))
            clear(&state->drawdown);
        else
            at_risk = bytes + state->drawdown + 1;
    }
    if (size < LARGE_BLOCK || !is_sampled(ring, size))
        block = NULL;
    if (at_risk || block) {
        await_collector(publish(ring, tag_make(EVENT_RELEASING, AK_CALL_UNKNOWN, 0, 0, 0), at_risk,
                                (uintptr_t)block, size));
        if (at_risk && ring->is_covered)
            clear(&state->drawdown);
    }
    errno = error;
}

void release_pages(struct ring *ring, uint64_t bytes)
{
    if (ring && bytes)
        release(ring, ak_min(bytes, UNKNOWN_BYTES), 0, NULL, 0);
}

/* Takes the thread's balance into the process's. Returns by how much it fell. */
static uint64_t settle(struct thread *self, size_t latest_size)
{
    struct release_state *state = &session.process->release;
    int64_t change = (int64_t)self->balance;

    self->balance = 0;
    /* The blocks that tip the balance upward are a sample of those that are live. */
    if (!has_chunks()) {
        int64_t blocks = change / BLOCK_WEIGHT;
        uint64_t mean = state->small_bytes / (state->small_blocks + 1);

        change = blocks * (int64_t)(latest_size ? latest_size : mean);
        adjust(&state->small_blocks, blocks);
        adjust(&state->small_bytes, change);
    }
    if (change < -(int64_t)UNKNOWN_BYTES)
        change = -(int64_t)UNKNOWN_BYTES;
    adjust(&state->drawdown, -change);
    return change < 0 ? (uint64_t)-change : 0;
}

void release_count_slowly(struct thread *self, const void *block, size_t size)
{
    if (has_chunks() && chunk_header(block) & CHUNK_IS_MAPPED) {
        self->balance -= chunk_bytes(block);
    } else if (has_chunks() || size < LARGE_BLOCK) {
        settle(self, ak_max(size, 1));
    } else {
        self->balance -= BLOCK_WEIGHT;
        large_blocks_add(&session.process->large_blocks, block, size);
    }
}

/* Whether the chunk above may be the top of its heap, which ends with a page. The size of a block
 * that is not one is left for free to find fault with. */
static bool may_be_highest(const void *block)
{
    const char *above = (const char *)block + chunk_bytes(block);

    return chunk_bytes(block) >= BALANCE_LIMIT || (uintptr_t)block % (2 * sizeof(size_t)) ||
           ((uintptr_t)above - 2 * sizeof(size_t) + chunk_bytes(above)) % SMALLEST_PAGE == 0;
}

static void release_chunk(struct thread *self, const void *block)
{
    size_t bytes = chunk_bytes(block), below = free_bytes_below(block);

    if (chunk_header(block) & CHUNK_IS_MAPPED) {
        self->balance += bytes;
        release(self->ring, ak_min(bytes, UNKNOWN_BYTES), 0, block, bytes);
        return;
    }
    below = below >= LARGE_BLOCK && may_be_highest(block) ? ak_min(below, UNKNOWN_BYTES) : 0;
    if (below || (int64_t)self->balance < -BALANCE_LIMIT || bytes >= LARGE_BLOCK)
        release(self->ring, below, settle(self, 0), block, bytes);
}

void release_block_slowly(struct thread *self, const void *block)
{
    size_t size;

    if (has_chunks()) {
        release_chunk(self, block);
    } else if ((size = large_blocks_take(&session.process->large_blocks, block))) {
        self->balance += BLOCK_WEIGHT;
        release(self->ring, size, 0, block, size);
    } else if ((int64_t)self->balance < -BALANCE_LIMIT) {
        release(self->ring, 0, settle(self, 0), NULL, 0);
    }
}

/* A block that grows gives nothing back, unless it is copied, and then the peak is still to come.
 */
void release_for_realloc(struct thread *self, const void *block, size_t size)
{
    bool is_mapped = has_chunks() && chunk_header(block) & CHUNK_IS_MAPPED;
    size_t old = has_chunks() ? chunk_bytes(block)
                              : large_blocks_take(&session.process->large_blocks, block);

    if (has_chunks() ? !is_mapped : !old)
        self->balance -= has_chunks() ? old : BLOCK_WEIGHT;
    if (old >= LARGE_BLOCK)
        release(self->ring, ak_min(old - ak_min(old, size), UNKNOWN_BYTES), 0, block, old);
}
