/* Turns columns into the blocks of a file: compression, headers and checksums. */
#ifndef AK_CONTEXT_BLOCK_WRITER_H
#define AK_CONTEXT_BLOCK_WRITER_H

#include "base/error.h"
#include "context/column.h"

#include <zstd.h>

/* A block being filled, empty when zeroed. */
struct ak_pending_block {
    uint32_t count;
    uint64_t ops, digest;
    struct ak_column columns[AK_COLUMNS];
};

size_t ak_pending_block_bytes(const struct ak_pending_block *pending);
void ak_pending_block_release(struct ak_pending_block *pending);

struct ak_block_writer {
    int fd;
    ZSTD_CCtx *zstd;
    uint32_t checksum; /* the last one written */
    struct ak_column block;
    bool failed; /* nothing is written after that */
    struct ak_error failure;
};

/* Writes the magic and the version. `file` starts zeroed. */
void ak_block_writer_start(struct ak_block_writer *file, int fd);

/* Writes the pending block, if it has any record, and empties it. */
void ak_block_writer_put(struct ak_block_writer *file, uint32_t type,
                         struct ak_pending_block *pending);

void ak_block_writer_fail(struct ak_block_writer *file, const char *cause);
void ak_block_writer_release(struct ak_block_writer *file);

#endif
