/* Knowing a stack again without walking it.
 *
 * A remembered stack is the list of the loads that its walk made, each with the word that it gave.
 * They are repeated in order up to the first that differs, so each is one that a walk would make
 * now, and none waits for another.
 *
 * The first stack to be tried is the one that last followed the previous stack at this call. Where
 * it differs, the loads so far are the key of a link to a stack that agrees for longer. So the
 * links are the branches of a trie. Keys only guide the search; the loads alone decide. */
#include "record/inject/stack.h"

#include "record/inject/process.h"
#include "record/inject/x86_64/rule_cache.h"

#include <string.h>

enum {
    GUESS_BITS = 12,
    LINK_BITS = 13,
    LINKS = 1 << LINK_BITS,
    POOL_WORDS = 40 << 10,
    FIRST_REST = 100, /* allocations, so that a short thread touches none of the tables */
    WORTHWHILE = 8,   /* hits for each stack that is remembered */
    LONG_REST = 32,   /* allocations for each stack, after a memo that was not worthwhile */
};

_Static_assert(LINKS >= 4 * MAX_MEMO_STACKS, "each stack adds two links, and half must stay free");

/* A load is   | the word 48 | its place, in words above the hook's frame address 16 | */
struct known {
    uintptr_t ip, sp;
    uint32_t id, load_count;
    uint64_t loads[];
};

enum { PLACE_BITS = 16, HEAD_WORDS = sizeof(struct known) / WORD };

/* Stacks are named by their index in the pool, where 0 is none. */
struct link {
    uint16_t check, stack;
};

struct memo {
    unsigned generation;
    unsigned count, used; /* stacks, and their words of the pool */
    uint16_t previous;
    uint64_t hits;
    size_t reported_bytes;

    /* Where the last search failed: the key that led nowhere, and that of the stack tried last. */
    uint64_t missing_key, rival_key;
    uint16_t rival;

    uint16_t guesses[1 << GUESS_BITS];
    struct link links[LINKS];
    uint64_t pool[POOL_WORDS];
};

const size_t memo_bytes = sizeof(struct memo);

static struct known *known_at(struct memo *memo, unsigned stack)
{
    return (struct known *)&memo->pool[stack];
}

/* The hook saved its caller's bp there. */
static const uintptr_t *base_of(const struct frame *origin)
{
    return (const uintptr_t *)origin->sp - 2;
}

static uint64_t key_of(const struct frame *origin)
{
    return origin->ip ^ origin->sp << 24;
}

/* The link with this key, or the free one where it belongs. */
static struct link *find_link(struct memo *memo, uint64_t key, uint16_t *check)
{
    uint64_t hash = (key ^ key >> 29) * AK_HASH_FACTOR;
    size_t at = hash >> (64 - LINK_BITS);

    *check = (uint16_t)(hash >> 32);
    while (memo->links[at].stack && memo->links[at].check != *check)
        at = (at + 1) % LINKS;
    return &memo->links[at];
}

static uint16_t follow_link(struct memo *memo, uint64_t key)
{
    uint16_t check;

    memo->missing_key = key;
    return find_link(memo, key, &check)->stack;
}

static void set_link(struct memo *memo, uint64_t key, uint16_t stack)
{
    uint16_t check;
    struct link *link = find_link(memo, key, &check);

    *link = (struct link){check, stack};
}

static bool starts_at(const struct known *known, const struct frame *origin)
{
    return known->ip == origin->ip && known->sp == origin->sp;
}

static uint16_t search(struct memo *memo, const struct frame *origin, uint16_t stack)
{
    const uintptr_t *base = base_of(origin);
    unsigned agreed = 0;

    memo->rival = 0;
    if (!starts_at(known_at(memo, stack), origin))
        stack = follow_link(memo, key_of(origin));
    while (stack && starts_at(known_at(memo, stack), origin)) {
        const struct known *known = known_at(memo, stack);
        const uint64_t *loads = known->loads;
        uint64_t key = key_of(origin);
        unsigned at = 0;

        for (; at < known->load_count && base[(uint16_t)loads[at]] == loads[at] >> PLACE_BITS; at++)
            key += loads[at];
        if (at == known->load_count)
            return stack;
        if (at < agreed)
            break;
        agreed = at + 1;
        key *= AK_HASH_FACTOR;
        memo->rival = stack;
        memo->rival_key = key + (loads[at] >> PLACE_BITS);
        stack = follow_link(memo, key + base[(uint16_t)loads[at]]);
    }
    return 0;
}

static void clear(struct memo *memo)
{
    if (memo->count) {
        memset(memo->guesses, 0, sizeof memo->guesses);
        memset(memo->links, 0, sizeof memo->links);
    }
    memo->count = memo->used = 0;
    memo->hits = 0;
}

void memo_open(struct shadow *shadow, void *room)
{
    shadow->memo = room;
    shadow->memo_rest = FIRST_REST;
    clear(room);
}

unsigned memo_find(struct shadow *shadow, const struct frame *origin)
{
    unsigned generation = atomic_load_explicit(&rule_generation, memory_order_relaxed);
    struct memo *memo = shadow->memo;
    uint16_t *guess;

    if (shadow->memo_rest && --shadow->memo_rest)
        return NO_MEMO;
    if (ak_unlikely(memo->generation != generation)) {
        memo->generation = generation;
        clear(memo);
    }
    guess = &memo->guesses[(key_of(origin) + ((uint64_t)memo->previous << 8)) * AK_HASH_FACTOR >>
                           (64 - GUESS_BITS)];
    memo->previous = *guess = search(memo, origin, *guess);
    if (!memo->previous)
        return NO_MEMO;
    memo->hits++;
    return known_at(memo, memo->previous)->id;
}

static bool add_load(struct known *known, const uintptr_t *base, uintptr_t address, uintptr_t word)
{
    uintptr_t place = (address - (uintptr_t)base) / WORD;

    known->loads[known->load_count++] = word << PLACE_BITS | place;
    return !(place >> PLACE_BITS) && !(word >> (64 - PLACE_BITS));
}

/* A saved bp is listed where it is used, so stacks with the same inner frames begin alike. */
static bool list_loads(struct known *known, const struct shadow *shadow, const uintptr_t *base)
{
    uintptr_t saved_bp = (uintptr_t)base;

    for (const struct frame *frame = &shadow->frames[shadow->count - 1]; frame > shadow->frames;
         frame--) {
        const struct frame *caller = frame - 1;

        if (!rule_is_simple(frame->rule) ||
            (rule_kind(frame->rule) == RULE_FROM_BP &&
             !add_load(known, base, saved_bp, frame->bp)) ||
            !add_load(known, base, caller->sp - WORD, caller->ip))
            return false;
        if (rule_bp_offset(frame->rule))
            saved_bp = caller->sp - rule_bp_offset(frame->rule);
    }
    return true;
}

/* Whether it is on the thread's own stack, and ends for a reason that lasts until an unload. */
static bool is_lasting(const struct shadow *shadow, const struct frame *origin)
{
    const struct frame *outermost = &shadow->frames[0];
    uint32_t rule = rule_cached(outermost->ip);

    return span_holds(shadow->readable.home, (uintptr_t)base_of(origin)) &&
           span_holds(shadow->readable.home, outermost->sp - WORD) &&
           (rule == RULE_END || (rule != RULE_UNKNOWN && shadow->count == shadow->depth));
}

static void report_growth(struct memo *memo)
{
    size_t bytes = offsetof(struct memo, pool) + (size_t)memo->used * WORD;

    if (bytes > memo->reported_bytes) {
        session.process->ring->memo_bytes += bytes - memo->reported_bytes;
        memo->reported_bytes = bytes;
    }
}

unsigned memo_add(struct shadow *shadow, const struct frame *origin)
{
    struct memo *memo = shadow->memo;
    uint16_t stack = (uint16_t)(memo->used + HEAD_WORDS);
    struct known *known;

    if (shadow->memo_rest || !is_lasting(shadow, origin))
        return NO_MEMO;
    if (memo->count == MAX_MEMO_STACKS || stack + HEAD_WORDS + 2 * shadow->count > POOL_WORDS) {
        if (memo->hits < (uint64_t)WORTHWHILE * memo->count)
            shadow->memo_rest = LONG_REST * memo->count;
        clear(memo);
        return NO_MEMO;
    }
    known = known_at(memo, stack);
    *known = (struct known){.ip = origin->ip, .sp = origin->sp, .id = memo->count};
    if (!list_loads(known, shadow, base_of(origin)))
        return NO_MEMO;
    if (memo->rival)
        set_link(memo, memo->rival_key, memo->rival);
    set_link(memo, memo->missing_key, stack);
    memo->previous = stack;
    memo->used = stack + known->load_count;
    report_growth(memo);
    return memo->count++;
}
