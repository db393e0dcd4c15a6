/* The unwind rules derived so far. Reading takes no lock, because an entry is one word: the rule,
 * and the bits of the address that its bucket does not imply. A full bucket forgets one of its
 * entries. */
#ifndef RECORD_INJECT_X86_64_RULE_CACHE_H
#define RECORD_INJECT_X86_64_RULE_CACHE_H

#include "record/inject/x86_64/rule.h"

#include <stdatomic.h>

enum { BUCKET_BITS = 14, BUCKETS = 1 << BUCKET_BITS, BUCKET_ENTRIES = 4 };

extern HIDDEN _Atomic uint64_t rule_cache[BUCKETS][BUCKET_ENTRIES];

/* Changes whenever rules are dropped. */
extern HIDDEN _Atomic unsigned rule_generation;

static inline size_t bucket_of(uintptr_t ip)
{
    return (ip ^ ip >> BUCKET_BITS) % BUCKETS;
}

/* Derives the rule and adds it, having reported its module. Keeps errno. */
uint32_t rule_cache_fill(uintptr_t ip);

/* RULE_UNKNOWN if it is not there. */
static inline uint32_t rule_cached(uintptr_t ip)
{
    _Atomic uint64_t *bucket = rule_cache[bucket_of(ip)];

    for (int i = 0; i < BUCKET_ENTRIES; i++) {
        uint64_t entry = atomic_load_explicit(&bucket[i], memory_order_acquire);

        if (ak_likely(entry >> RULE_BITS == ip >> BUCKET_BITS))
            return entry % (UINT64_C(1) << RULE_BITS);
    }
    return RULE_UNKNOWN;
}

static inline uint32_t rule_for(uintptr_t ip)
{
    uint32_t rule = rule_cached(ip);

    return ak_likely(rule != RULE_UNKNOWN) ? rule : rule_cache_fill(ip);
}

#endif
