/* Walks the blocks of a context file, believing nothing that it has not checked. */
#ifndef AK_CONTEXT_SCAN_H
#define AK_CONTEXT_SCAN_H

#include "base/error.h"
#include "base/memory.h"
#include "context/column.h"

#include <zstd.h>

enum ak_scan_result {
    AK_SCAN_OK,
    AK_SCAN_OVER, /* the file, or the part of it to be read, stops here or within this block */
    AK_SCAN_DAMAGED,
    AK_SCAN_FAILED, /* errno says why */
};

/* The first `bytes` of a file, whose first block follows from `checksum`. */
struct ak_extent {
    int fd;
    uint64_t bytes;
    uint32_t checksum;
};

struct ak_scan {
    struct ak_extent extent;
    uint64_t start, end; /* of the current block */
    struct ak_block_header header;
    uint32_t header_checksum; /* of all up to the current block's payload */
    uint32_t checksum;        /* that its header claims */
    struct ak_array payload, content;
    ZSTD_DCtx *zstd;
    struct ak_cursor columns[AK_COLUMNS];
};

/* Stands before the first block. */
struct ak_scan ak_scan_start(struct ak_extent extent);
void ak_scan_release(struct ak_scan *scan);

/* Moves to the next block and reads its header. */
enum ak_scan_result ak_scan_next(struct ak_scan *scan);

/* Reads the block's payload and tests its checksum. */
enum ak_scan_result ak_scan_verify(struct ak_scan *scan);

/* For an extent that has been verified once, where anything amiss is an error: these two move to
 * the next block, and set its `columns`. */
bool ak_scan_step(struct ak_scan *scan, struct ak_error *error);
bool ak_scan_unpack(struct ak_scan *scan, struct ak_error *error);

static inline bool ak_scan_has_more(const struct ak_scan *scan)
{
    return scan->end < scan->extent.bytes;
}

/* Adds the current block's records to the count of its table, if that is one of these two. False
 * if the table then has too many. */
bool ak_scan_count_tables(const struct ak_scan *scan, uint32_t *threads, uint32_t *nodes);

/* False, and says so, if any of the columns failed. */
bool ak_scan_is_sound(const struct ak_scan *scan, struct ak_error *error);

/* Says that the current block is malformed. Always false. */
bool ak_scan_reject(const struct ak_scan *scan, struct ak_error *error);

#endif
