/* A histogram with a bucket for each power of two. A zeroed struct is an empty histogram. */
#ifndef ANALYZE_MEASURE_HISTOGRAM_H
#define ANALYZE_MEASURE_HISTOGRAM_H

#include "analyze/sites/sum.h"
#include "base/bits.h"

/* Bucket 0 holds 0, bucket 1 holds 1, and bucket b holds the values above 2^(b-2) up to 2^(b-1). */
enum { BUCKETS = 66 };

struct histogram {
    struct {
        uint64_t count, bytes;
    } buckets[BUCKETS];
};

static inline void histogram_add(struct histogram *histogram, uint64_t value, uint64_t count,
                                 uint64_t bytes)
{
    size_t bucket = ak_log2_up(value) + (value > 0);

    histogram->buckets[bucket].count += count;
    add_bytes(&histogram->buckets[bucket].bytes, bytes);
}

static inline uint64_t bucket_most(size_t bucket)
{
    return bucket == BUCKETS - 1 ? UINT64_MAX : bucket ? UINT64_C(1) << (bucket - 1) : 0;
}

static inline uint64_t bucket_least(size_t bucket)
{
    return bucket ? bucket_most(bucket - 1) + 1 : 0;
}

#endif
