/* The table of settings that can make a malloc hold less. */
#include "replay/tune/knobs.h"

/* Where one is gentler on time than another, it comes first. */
const struct knob knobs[] = {
    /* glibc: mallopt(3). Setting either threshold also stops both from rising with the blocks that
     * are freed, so the default value is a change too. A cached block keeps the heap below it from
     * being trimmed, and so does one in a fast bin. */
    {.setting = "MALLOC_ARENA_MAX=2", .needs_threads = true},
    {.setting = "MALLOC_ARENA_MAX=1", .needs_threads = true, .is_alternative = true},
    {.setting = "MALLOC_MMAP_THRESHOLD_=131072"},
    {.setting = "MALLOC_MMAP_THRESHOLD_=16384", .is_alternative = true},
    {.setting = "MALLOC_TRIM_THRESHOLD_=0"},
    {.setting = "GLIBC_TUNABLES=glibc.malloc.tcache_count=0"},
    {.setting = "GLIBC_TUNABLES=glibc.malloc.mxfast=0"},

    /* jemalloc(3). Its background thread is left out, since no replay of it can be trusted. */
    {.setting = "MALLOC_CONF=narenas:1", .needs_threads = true},
    {.setting = "MALLOC_CONF=dirty_decay_ms:1000"},
    {.setting = "MALLOC_CONF=dirty_decay_ms:0", .is_alternative = true},
    {.setting = "MALLOC_CONF=tcache:false"},

    /* mimalloc from 2.1 on, and up to 2.0.9. */
    {.setting = "MIMALLOC_PURGE_DELAY=0"},
    {.setting = "MIMALLOC_DECOMMIT_DELAY=0", .is_alternative = true},

    /* gperftools */
    {.setting = "TCMALLOC_RELEASE_RATE=10"},
    {.setting = "TCMALLOC_AGGRESSIVE_DECOMMIT=1", .is_alternative = true},
    {.setting = "TCMALLOC_MAX_TOTAL_THREAD_CACHE_BYTES=1048576", .needs_threads = true},
};
