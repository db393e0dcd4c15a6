/* The account of a recorded process: what its resident bytes were at some moments, and whose.
 *
 * It comes from the recording alone, and so is the same under every allocator. */
#ifndef ANALYZE_PROCESS_ACCOUNT_H
#define ANALYZE_PROCESS_ACCOUNT_H

#include "account/parts.h"
#include "analyze/sites/site.h"

/* The parts' keys in a report. */
extern const char *const part_names[PARTS];

/* The bytes that an account charges to a site. They take the place of the site's measures. */
enum charge {
    CHARGE_RESIDENT,
    CHARGE_PINNED,
    CHARGE_RETAINED,
    CHARGE_MAPPED,
    CHARGE_UNTOUCHED,
    CHARGES
};

/* The charges' keys in a report. */
extern const char *const charge_names[CHARGES];

/* The sum of `parts` is `rss_bytes`. */
struct moment {
    uint64_t op;
    uint32_t time_ms;
    uint64_t rss_bytes;
    uint64_t untouched_bytes; /* live, but not resident */
    uint64_t parts[PARTS];
    struct sites sites; /* those with any charge; `items` is NULL if they were not asked for */
};

struct rss_sample {
    uint32_t time_ms;
    uint64_t op, bytes;
};

/* What would be freed if the blocks of a line that pins pages had pages of their own. */
struct relief {
    struct site line;
    uint64_t packed;   /* what its blocks would take there */
    uint64_t alone;    /* if only this line's had */
    uint64_t together; /* if those of the lines before it had too */
};

enum { TIMELINE_MOMENTS = 100, CURVE_SAMPLES = 600, MOST_RELIEFS = 8 };

struct account {
    /* Why there is no account, as a clause; then nothing else is set. NULL if there is one. */
    const char *absence;

    /* In order of time. Besides the timeline's share, there is room for those named below. */
    struct moment moments[TIMELINE_MOMENTS + 4];
    size_t moment_count;
    const struct moment *peak, *end;
    const struct moment *at;    /* NULL without --at */
    const struct moment *focus; /* `at`, or else `peak` */

    /* The most RSS that the kernel counted, if that is well above the peak's; otherwise 0. */
    uint64_t missed_peak_bytes;
    bool saw_end;  /* whether `end` is that of the process, and not only the last look */
    bool is_glibc; /* whether glibc's malloc served it */
    bool was_attached;
    bool
        starts_late; /* the process ran before the trace: it was attached to, or ops were dropped */

    struct rss_sample curve[CURVE_SAMPLES]; /* finer than the moments; in order of time */
    size_t curve_count;

    struct relief reliefs[MOST_RELIEFS]; /* at the focus, by falling pinned bytes */
    size_t relief_count;

    uint16_t *traits; /* of all the moments' sites */
};

/* As sites_sort, for a moment's sites or their lines. */
static inline void sites_sort_by_charge(struct sites *sites, enum charge charge)
{
    sites_sort(sites, (enum measure)charge);
}

/* The RSS of the last sample up to a moment; 0 if there is none. */
uint64_t account_sampled_rss(const struct account *account, uint64_t op, uint32_t time_ms);

/* Frees an account that came from calloc. Accepts NULL. */
void account_free(struct account *account);

#endif
