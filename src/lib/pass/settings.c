/* Sifts a recording's malloc settings, and merges them with the environment. */
#include "pass/settings.h"

#include "base/bits.h"

#include <envz.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

/* The options that may be taken from a file. Left out are those that print, write or map files,
 * abort, or take huge pages from the machine's pool, where the memory guard cannot see them. */
static const char glibc_variables[] =
    "ARENA_MAX ARENA_TEST CHECK_ MMAP_MAX_ MMAP_THRESHOLD_ PERTURB_ TOP_PAD_ TRIM_THRESHOLD_";
static const char glibc_tunables[] =
    "arena_max arena_test check mmap_max mmap_threshold mxfast perturb tcache_count "
    "tcache_max tcache_unsorted_limit top_pad trim_threshold";
static const char jemalloc_options[] =
    "background_thread bin_shards cache_oblivious dirty_decay_ms dss junk lg_extent_max_active_fit "
    "lg_tcache_flush_large_div lg_tcache_flush_small_div lg_tcache_max lg_tcache_nslots_mul "
    "max_background_threads metadata_thp muzzy_decay_ms narenas oversize_threshold percpu_arena "
    "retain slab_sizes tcache tcache_gc_delay_bytes tcache_gc_incr_bytes tcache_max "
    "tcache_nslots_large tcache_nslots_small_max tcache_nslots_small_min thp trust_madvise zero";
static const char mimalloc_options[] =
    "abandoned_page_decommit abandoned_page_purge abandoned_page_reset abandoned_reclaim_on_free "
    "allow_decommit allow_thp arena_eager_commit arena_purge_mult arena_reserve decommit_delay "
    "decommit_extend_delay disallow_arena_alloc eager_commit eager_commit_delay generic_collect "
    "max_segment_reclaim minimal_purge_size page_commit_on_demand page_full_retain "
    "page_max_candidates page_reclaim_on_free page_reset purge_decommits purge_delay "
    "purge_extend_delay reserve_os_memory reset_decommits reset_delay segment_decommit_delay "
    "target_segments_per_thread use_numa_nodes";
static const char tcmalloc_variables[] =
    "AGGRESSIVE_DECOMMIT DISABLE_MEMORY_RELEASE HEAP_LIMIT_MB MAX_TOTAL_THREAD_CACHE_BYTES "
    "RELEASE_RATE SKIP_MMAP SKIP_SBRK TRANSFER_NUM_OBJ";

/* The variables of one malloc that share a prefix, or the options within one variable. */
struct family {
    const char *prefix, *names;
    char separator, sign;      /* between options, and between an option and its value */
    const char *option_prefix; /* options without it are no malloc's */
};

static const struct family families[] = {
    {"MALLOC_CONF=", jemalloc_options, ',', ':', ""},
    {"GLIBC_TUNABLES=", glibc_tunables, ':', '=', "glibc.malloc."},
    {"MALLOC_", glibc_variables, .sign = '='},
    {"MIMALLOC_", mimalloc_options, .sign = '='},
    {"mimalloc_", mimalloc_options, .sign = '='},
    {"TCMALLOC_", tcmalloc_variables, .sign = '='},
};

static bool starts_with(const char *text, const char *prefix)
{
    return !strncmp(text, prefix, strlen(prefix));
}

static const struct family *family_of(const char *setting)
{
    for (size_t i = 0; i < AK_COUNT(families); i++)
        if (starts_with(setting, families[i].prefix))
            return &families[i];
    return NULL;
}

char ak_setting_separator(const char *setting)
{
    const struct family *family = family_of(setting);

    return (char)(family ? family->separator : 0);
}

static bool is_plain_value(const char *value)
{
    return !value[strspn(value, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                "0123456789_.:|+-")];
}

/* `option` is a name without its prefix, the family's sign and a value. */
static bool is_harmless(const struct family *family, const char *option)
{
    const char *sign = strchr(option, family->sign);

    for (const char *name = family->names; sign && *name; name += *name == ' ') {
        size_t length = strcspn(name, " ");

        if (option + length == sign && !strncasecmp(name, option, length))
            return is_plain_value(sign + 1);
        name += length;
    }
    return false;
}

static bool add(struct ak_settings *settings, const char *text)
{
    return !settings || argz_add(&settings->items, &settings->bytes, text) == 0;
}

static bool refuse(struct ak_settings *refused, const char *text, char sign)
{
    char *name = strndup(text, (size_t)(strchrnul(text, sign) - text));
    bool done = name && add(refused, name);

    free(name);
    return done;
}

static bool sift_options(const struct family *family, const char *setting, struct ak_settings *kept,
                         struct ak_settings *refused)
{
    const char separators[] = {family->separator, '\0'};
    char *copy = strdup(setting), *sifted = strdup(setting), *rest, *end;
    size_t start = strlen(family->prefix);
    bool done = copy && sifted;

    end = done ? sifted + start : NULL;
    for (char *option = done ? strtok_r(copy + start, separators, &rest) : NULL; done && option;
         option = strtok_r(NULL, separators, &rest)) {
        if (!starts_with(option, family->option_prefix))
            continue;
        if (is_harmless(family, option + strlen(family->option_prefix)))
            end = stpcpy(stpcpy(end, end > sifted + start ? separators : ""), option);
        else
            done = refuse(refused, option, family->sign);
    }
    done = done && (end == sifted + start || add(kept, sifted));
    free(copy);
    free(sifted);
    return done;
}

static bool sift(const char *setting, struct ak_settings *kept, struct ak_settings *refused)
{
    const struct family *family = family_of(setting);

    if (family && family->separator)
        return sift_options(family, setting, kept, refused);
    if (family && is_harmless(family, setting + strlen(family->prefix)))
        return add(kept, setting);
    return refuse(refused, setting, '=');
}

bool ak_settings_of_recording(const struct ak_start_info *start, struct ak_settings *kept,
                              struct ak_settings *refused)
{
    for (size_t at = 0; start && at < start->settings_bytes; at += strlen(start->settings + at) + 1)
        if (start->settings[at] && !sift(start->settings + at, kept, refused))
            return false;
    return true;
}

bool ak_settings_inherit(struct ak_settings *settings, bool with_malloc_settings)
{
    for (char **variable = environ; variable && *variable; variable++) {
        if (starts_with(*variable, "LD_PRELOAD=") ||
            (!with_malloc_settings && family_of(*variable)))
            continue;
        if (envz_merge(&settings->items, &settings->bytes, *variable, strlen(*variable) + 1, true))
            return false;
    }
    return true;
}
