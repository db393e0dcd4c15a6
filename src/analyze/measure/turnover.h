/* Tells growth from turnover. After a fork or an attach, a line's recorded blocks mount up even if
 * each only takes the place of an earlier one, whose free the trace cannot show. */
#ifndef ANALYZE_MEASURE_TURNOVER_H
#define ANALYZE_MEASURE_TURNOVER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The blocks of a site or a line that were live at one moment. */
struct placement {
    uint64_t blocks, bytes;
    uint64_t reused_bytes; /* in blocks that start on inherited pages */
};

struct turnover {
    uint64_t earlier_frees; /* of blocks from before the recording */
    uint64_t rss_rise;      /* from the first snapshot to the highest */
    /* By site: at the peak or at the end, whichever had more. NULL if `earlier_frees` is 0. */
    struct placement *sites;
    size_t site_count;
};

/* Whether a line that rose by that many bytes may have done no more than replace earlier blocks. */
static inline bool turnover_explains(const struct turnover *turnover, struct placement line,
                                     uint64_t rise)
{
    enum { LEAST_BLOCKS = 16 };

    return line.blocks >= LEAST_BLOCKS && turnover->earlier_frees >= line.blocks / 2 &&
           (line.reused_bytes > line.bytes / 2 || turnover->rss_rise < rise / 2);
}

#endif
