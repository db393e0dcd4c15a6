/* Adds unwind rules to their cache, and drops those of unloaded code. */
#include "record/inject/x86_64/rule_cache.h"

#include "record/inject/libunwind.h"
#include "record/inject/modules.h"
#include "record/inject/process.h"

_Alignas(4096) _Atomic uint64_t rule_cache[BUCKETS][BUCKET_ENTRIES];
_Atomic unsigned rule_generation;

/* Which pages of the cache have been written. Reading the others would map the kernel's zero page
 * there, which the collector would count as the recorder's memory. */
enum { BUCKETS_IN_A_PAGE = 4096 / sizeof *rule_cache };
static bool is_written[BUCKETS / BUCKETS_IN_A_PAGE];

static void add(uintptr_t ip, uint32_t rule)
{
    static unsigned evictions;
    _Atomic uint64_t *bucket = rule_cache[bucket_of(ip)];
    unsigned at = 0;

    if (ip >> BUCKET_BITS >> (64 - RULE_BITS))
        return;
    while (at < BUCKET_ENTRIES && bucket[at])
        at++;
    if (at == BUCKET_ENTRIES)
        at = evictions++ % BUCKET_ENTRIES;
    is_written[bucket_of(ip) / BUCKETS_IN_A_PAGE] = true;
    bucket[at] = ip >> BUCKET_BITS << RULE_BITS | rule;
}

uint32_t rule_cache_fill(uintptr_t ip)
{
    struct dl_find_object module;
    uint32_t rule = RULE_END;
    struct critical_section section;

    /* Generated code is not cached, since nothing tells when a library takes its place. */
    if (_dl_find_object((void *)(ip - 1), &module) != 0)
        return rule;
    section = process_lock();
    modules_report(&module);
    if (libunwind_is_usable()) {
        rule = rule_derive(ip);
        add(ip, rule);
    }
    process_unlock(section);
    return rule;
}

void stacks_forget(struct span span)
{
    for (size_t bucket = 0; span.end && bucket < BUCKETS; bucket++) {
        for (int i = 0; is_written[bucket / BUCKETS_IN_A_PAGE] && i < BUCKET_ENTRIES; i++) {
            uintptr_t high = rule_cache[bucket][i] >> RULE_BITS;

            if (high && span_holds(span, high << BUCKET_BITS | (bucket ^ high) % BUCKETS))
                rule_cache[bucket][i] = 0;
        }
    }
    rule_generation++;
}
