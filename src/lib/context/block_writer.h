/* Turns columns into the blocks of a file: compression, headers and checksums. */
#ifndef AK_CONTEXT_SINK_H
#define AK_CONTEXT_SINK_H

#include "base/error.h"
#include "context/column.h"

#include <zstd.h>

/* A block being filled. All zeros is an empty one. */
struct ak_draft {
    uint32_t count;
    uint64_t ops, digest;
    struct ak_column columns[AK_COLUMNS];
};

size_t ak_draft_bytes(const struct ak_draft *draft);
void ak_draft_release(struct ak_draft *draft);

struct ak_sink {
    int fd;
    ZSTD_CCtx *zstd;
    uint32_t checksum; /* the last one written */
    struct ak_column block;
    bool failed; /* nothing is written after that */
    struct ak_error failure;
};

/* Writes the magic and the version. `sink` is all zeros. */
void ak_sink_start(struct ak_sink *sink, int fd);

/* Writes the draft, if it has any record, and empties it. */
void ak_sink_put(struct ak_sink *sink, uint32_t type, struct ak_draft *draft);

void ak_sink_fail(struct ak_sink *sink, const char *cause);
void ak_sink_release(struct ak_sink *sink);

#endif
