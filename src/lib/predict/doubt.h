/* The reasons for which a recording gives no prediction that can be trusted. */
#ifndef AK_PREDICT_DOUBT_H
#define AK_PREDICT_DOUBT_H

#include "context/reader.h"
#include "predict/history.h"

/* An error that keeps a figure within 5% or 3 MiB, with some room for another allocator's own. */
static inline uint64_t doubt_tolerance(uint64_t rss)
{
    return ak_max(rss / 25, 2 << 20);
}

/* Writes the gravest reason as a clause, or nothing. `self_error` is in bytes. */
void doubt_explain(char *text, size_t size, const struct ak_input *input,
                   const struct ak_recording_info *info, const struct history *history,
                   uint64_t self_error);

#endif
