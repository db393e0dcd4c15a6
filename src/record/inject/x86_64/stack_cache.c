/* The stack cache, which recognizes a stack without walking it.
 *
 * A cached stack is the list of the loads that its walk made, each with the word that it gave.
 * They are repeated in order up to the first that differs, so each is one that a walk would make
 * now, and none waits for another.
 *
 * The first stack to be tried is the one that last followed the previous stack at this call. Where
 * it differs, the loads so far are the key of a link to a stack that agrees for longer. So the
 * links are the branches of a trie. Keys only guide the search; the loads alone decide. */
#include "record/inject/stack.h"

#include "record/inject/pool.h"
#include "record/inject/process.h"
#include "record/inject/x86_64/rule_cache.h"

#include <string.h>

enum {
    GUESS_BITS = 12,
    LINK_BITS = 13,
    LINKS = 1 << LINK_BITS,
    POOL_WORDS = 40 << 10,
    FIRST_DELAY = 100, /* allocations, so that a short thread needs no cache */
    WORTHWHILE = 8,    /* hits for each stack that is cached */
    LOAD_GROUP = 4,    /* a stack repeats its last load up to a multiple of this */
    LONG_DELAY = 32,   /* allocations for each stack, after a cache that was not worthwhile */
};

_Static_assert(LINKS >= 4 * MAX_CACHED_STACKS,
               "each stack adds two links, and half must stay free");

/* A load is   | the word 48 | its place, in words above the hook's frame address 16 | */
struct entry {
    uintptr_t ip, sp;
    uint32_t id, load_count;
    uint64_t loads[];
};

enum { PLACE_BITS = 16, HEAD_WORDS = sizeof(struct entry) / WORD };

/* Stacks are named by their index in the pool, where 0 is none. */
struct link {
    uint16_t check, stack;
};

struct stack_cache {
    unsigned generation;
    unsigned count, used; /* stacks, and their words of the pool */
    uint16_t previous;
    uint64_t hits;

    /* Where the last search failed: the key that led nowhere, and that of the stack tried last. */
    uint64_t missing_key, last_tried_key;
    uint16_t last_tried;

    uint16_t guesses[1 << GUESS_BITS];
    struct link links[LINKS];
    uint64_t pool[POOL_WORDS];
};

static struct entry *entry_at(struct stack_cache *cache, unsigned stack)
{
    return (struct entry *)&cache->pool[stack];
}

/* The hook's frame address, where it saved its caller's bp. */
static const uintptr_t *base_of(const struct frame *origin)
{
    return (const uintptr_t *)origin->sp - 2;
}

static uint64_t key_of(const struct frame *origin)
{
    return origin->ip ^ origin->sp << 24;
}

/* The link with this key, or the free one where it belongs. */
static struct link *find_link(struct stack_cache *cache, uint64_t key, uint16_t *check)
{
    uint64_t hash = (key ^ key >> 29) * AK_HASH_FACTOR;
    size_t at = hash >> (64 - LINK_BITS);

    *check = (uint16_t)(hash >> 32);
    while (cache->links[at].stack && cache->links[at].check != *check)
        at = (at + 1) % LINKS;
    return &cache->links[at];
}

static uint16_t follow_link(struct stack_cache *cache, uint64_t key)
{
    uint16_t check;

    cache->missing_key = key;
    return find_link(cache, key, &check)->stack;
}

static void set_link(struct stack_cache *cache, uint64_t key, uint16_t stack)
{
    uint16_t check;
    struct link *link = find_link(cache, key, &check);

    *link = (struct link){check, stack};
}

static bool starts_at(const struct entry *entry, const struct frame *origin)
{
    return entry->ip == origin->ip && entry->sp == origin->sp;
}

/* How many of the loads give their words again. Those are added to `key`. */
static AK_ALWAYS_INLINE unsigned count_agreeing(const struct entry *entry, const uintptr_t *base,
                                                uint64_t *key)
{
    const uint64_t *load = entry->loads, *end = load + entry->load_count;

    for (; load < end; load += LOAD_GROUP) {
#pragma GCC unroll 4
        for (unsigned i = 0; i < LOAD_GROUP; i++) {
            if (ak_unlikely(base[(uint16_t)load[i]] != load[i] >> PLACE_BITS))
                return (unsigned)(load - entry->loads) + i;
            *key += load[i];
        }
    }
    return (unsigned)(load - entry->loads);
}

static uint16_t search(struct stack_cache *cache, const struct frame *origin, uint16_t stack)
{
    const uintptr_t *base = base_of(origin);
    unsigned agreed = 0;

    cache->last_tried = 0;
    if (!starts_at(entry_at(cache, stack), origin))
        stack = follow_link(cache, key_of(origin));
    while (stack && starts_at(entry_at(cache, stack), origin)) {
        const struct entry *entry = entry_at(cache, stack);
        const uint64_t *loads = entry->loads;
        uint64_t key = key_of(origin);
        unsigned at = count_agreeing(entry, base, &key);

        if (at == entry->load_count)
            return stack;
        if (at < agreed)
            break;
        agreed = at + 1;
        key *= AK_HASH_FACTOR;
        cache->last_tried = stack;
        cache->last_tried_key = key + (loads[at] >> PLACE_BITS);
        stack = follow_link(cache, key + base[(uint16_t)loads[at]]);
    }
    return 0;
}

static void clear(struct stack_cache *cache)
{
    if (cache->count) {
        memset(cache->guesses, 0, sizeof cache->guesses);
        memset(cache->links, 0, sizeof cache->links);
    }
    cache->count = cache->used = 0;
    cache->hits = 0;
}

void stack_cache_open(struct shadow *shadow)
{
    shadow->cache_delay = FIRST_DELAY;
    if (shadow->stack_cache)
        clear(shadow->stack_cache);
}

/* Zeros do no harm to a search that is under way: they start no stack, and load the frame's base.
 */
void stack_cache_discard(const struct shadow *shadow)
{
    struct stack_cache *cache = shadow->stack_cache;
    uintptr_t page = (uintptr_t)getpagesize(), start;

    if (!cache || !sandbox_allows(NEED_DISCARD))
        return;
    start = ak_round_up((uintptr_t)cache->guesses, page);
    madvise((void *)start, ((uintptr_t)(cache + 1) - start) & -page, MADV_DONTNEED);
}

/* A pool that cannot grow is kept for the records of threads, which they cannot do without. */
static struct stack_cache *make_cache(struct shadow *shadow)
{
    struct critical_section section = process_lock();

    if (session.process->ring && sandbox_allows(NEEDS_TO_MAP))
        shadow->stack_cache = pool_take(sizeof *shadow->stack_cache);
    if (!shadow->stack_cache)
        shadow->cache_delay = UINT_MAX;
    process_unlock(section);
    return shadow->stack_cache;
}

unsigned stack_cache_find(struct shadow *shadow, const struct frame *origin)
{
    unsigned generation = atomic_load_explicit(&rule_generation, memory_order_relaxed);
    struct stack_cache *cache = shadow->stack_cache;
    uint16_t *guess;

    if (shadow->cache_delay && --shadow->cache_delay)
        return NOT_CACHED;
    if (ak_unlikely(!cache) && !(cache = make_cache(shadow)))
        return NOT_CACHED;
    if (ak_unlikely(cache->generation != generation)) {
        cache->generation = generation;
        clear(cache);
    }
    guess = &cache->guesses[(key_of(origin) + ((uint64_t)cache->previous << 8)) * AK_HASH_FACTOR >>
                            (64 - GUESS_BITS)];
    cache->previous = *guess = search(cache, origin, *guess);
    if (!cache->previous)
        return NOT_CACHED;
    cache->hits++;
    return entry_at(cache, cache->previous)->id;
}

static bool add_load(struct entry *entry, const uintptr_t *base, uintptr_t address, uintptr_t word)
{
    uintptr_t place = (address - (uintptr_t)base) / WORD;

    entry->loads[entry->load_count++] = word << PLACE_BITS | place;
    return !(place >> PLACE_BITS) && !(word >> (64 - PLACE_BITS));
}

/* A saved bp is listed where it is used, so stacks with the same inner frames begin alike. */
static bool list_loads(struct entry *entry, const struct shadow *shadow, const uintptr_t *base)
{
    uintptr_t saved_bp = (uintptr_t)base;

    for (const struct frame *frame = &shadow->frames[shadow->count - 1]; frame > shadow->frames;
         frame--) {
        const struct frame *caller = frame - 1;

        if (!rule_is_simple(frame->rule) ||
            (rule_kind(frame->rule) == RULE_FROM_BP &&
             !add_load(entry, base, saved_bp, frame->bp)) ||
            !add_load(entry, base, caller->sp - WORD, caller->ip))
            return false;
        if (rule_bp_offset(frame->rule))
            saved_bp = caller->sp - rule_bp_offset(frame->rule);
    }
    for (; entry->load_count % LOAD_GROUP; entry->load_count++)
        entry->loads[entry->load_count] = entry->loads[entry->load_count - 1];
    return true;
}

/* Whether the stack is on the thread's own stack, and ends for a reason that lasts until an unload.
 */
static bool is_lasting(const struct shadow *shadow, const struct frame *origin)
{
    const struct frame *outermost = &shadow->frames[0];
    uint32_t rule = rule_cached(outermost->ip);

    return span_holds(shadow->readable.own_stack, (uintptr_t)base_of(origin)) &&
           span_holds(shadow->readable.own_stack, outermost->sp - WORD) &&
           (rule == RULE_END || (rule != RULE_UNKNOWN && shadow->count == shadow->depth));
}

unsigned stack_cache_add(struct shadow *shadow, const struct frame *origin)
{
    struct stack_cache *cache = shadow->stack_cache;
    struct entry *entry;
    uint16_t stack;

    if (shadow->cache_delay || !is_lasting(shadow, origin))
        return NOT_CACHED;
    stack = (uint16_t)(cache->used + HEAD_WORDS);
    if (cache->count == MAX_CACHED_STACKS ||
        stack + HEAD_WORDS + 2 * shadow->count + LOAD_GROUP > POOL_WORDS) {
        if (cache->hits < (uint64_t)WORTHWHILE * cache->count)
            shadow->cache_delay = LONG_DELAY * cache->count;
        clear(cache);
        return NOT_CACHED;
    }
    entry = entry_at(cache, stack);
    *entry = (struct entry){.ip = origin->ip, .sp = origin->sp, .id = cache->count};
    if (!list_loads(entry, shadow, base_of(origin)))
        return NOT_CACHED;
    if (cache->last_tried)
        set_link(cache, cache->last_tried_key, cache->last_tried);
    set_link(cache, cache->missing_key, stack);
    cache->previous = stack;
    cache->used = stack + entry->load_count;
    return cache->count++;
}
