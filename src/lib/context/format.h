/* The numbers that the writer and the reader of a context file share. rep(5) gives their meaning.
 *
 *     file    = magic version block*
 *     block   = header payload          the payload is the content, compressed
 *     content = (length column)*
 */
#ifndef AK_CONTEXT_FORMAT_H
#define AK_CONTEXT_FORMAT_H

#include "base/bits.h"

#include <endian.h>
#include <string.h>

#define AK_CONTEXT_MAGIC                                                                           \
    "\x89"                                                                                         \
    "AKCTX\r\n"

enum {
    AK_CONTEXT_VERSION = 1,
    AK_MAGIC_BYTES = 8,
    AK_FILE_HEADER_BYTES = AK_MAGIC_BYTES + 4,

    AK_MAX_CONTENT = 4 << 20,
    AK_MAX_PAYLOAD = 5 << 20,
    AK_MAX_RECORDS = 1 << 26, /* in each table */
    AK_MAX_TEXT = 65535,      /* bytes of a name or a path */
    AK_MAX_ALL_TEXT = 1 << 30,
    AK_MAX_COMMAND = 1 << 20,
    AK_MAX_BUILD_ID = 255,
    AK_MAX_INLINED = 1024, /* symbols of one frame */
};

/* A table refers only to those before it here. */
enum ak_block_type {
    AK_BLOCK_START = 1,
    AK_BLOCK_THREADS,
    AK_BLOCK_MODULES,
    AK_BLOCK_FRAMES,
    AK_BLOCK_NODES,
    AK_BLOCK_NAMES,
    AK_BLOCK_SYMBOLS,
    AK_BLOCK_OPS,
    AK_BLOCK_END,
    AK_BLOCK_WARNINGS,
    AK_BLOCK_EVENTS,
    AK_BLOCK_SNAPSHOTS,
    AK_BLOCK_TYPES
};

struct ak_block_header {
    uint32_t type;
    uint32_t count; /* of records */
    uint32_t content_bytes, payload_bytes;
    uint64_t ops, digest; /* so far, with this block's; 0 unless it is a block of ops */
};

/* Where the fields of a header lie. */
enum {
    AK_AT_TYPE = 0,
    AK_AT_COUNT = 4,
    AK_AT_CONTENT_BYTES = 8,
    AK_AT_PAYLOAD_BYTES = 12,
    AK_AT_OPS = 16,
    AK_AT_DIGEST = 24,
    AK_AT_CHECKSUM = 32,
    AK_BLOCK_HEADER_BYTES = 36,
};

/* The columns of each type of block that has more than one. */
enum { AK_THREAD_TID, AK_THREAD_ALIAS };
enum { AK_MODULE_PATH, AK_MODULE_BUILD_ID, AK_MODULE_SONAME };
enum { AK_FRAME_MODULE, AK_FRAME_OFFSET };
enum { AK_NODE_PARENT, AK_NODE_FRAME, AK_NODE_IS_CUT };
enum { AK_WARNING_KIND, AK_WARNING_TEXT };
enum {
    AK_SYMBOL_FRAME,
    AK_SYMBOL_COUNT,
    AK_SYMBOL_FUNCTION,
    AK_SYMBOL_FILE,
    AK_SYMBOL_LINE,
    AK_SYMBOL_LACK
};
enum { AK_OPS_HEAD, AK_OPS_TIME, AK_OPS_THREAD, AK_OPS_ALIGNMENT, AK_OPS_ADDRESS, AK_OPS_STACK };
enum {
    AK_EVENTS_KIND,
    AK_EVENTS_OP,
    AK_EVENTS_TIME,
    AK_EVENTS_THREAD,
    AK_EVENTS_STACK,
    AK_EVENTS_VALUES
};
enum {
    AK_SNAPSHOTS_HEAD,
    AK_SNAPSHOTS_GAP,
    AK_SNAPSHOTS_LENGTH,
    AK_SNAPSHOTS_MOMENT,
    AK_SNAPSHOTS_ORIGIN
};
enum { AK_COLUMNS = AK_OPS_STACK + 1 };

/* An op's head byte. Each flag says that the op has an entry in other columns. */
enum {
    AK_HEAD_CALL = 0x1f,
    AK_HEAD_BLOCK = 0x20,
    AK_HEAD_THREAD = 0x40,
    AK_HEAD_ALIGNMENT = 0x80,
};

/* The head of a snapshot's record. A region's has the region's kind added. */
enum { AK_HEAD_MOMENT, AK_HEAD_RESIDENT, AK_HEAD_REGION, AK_HEAD_SHARE = 64 };

/* Ranges are counted in this many bytes, which divides every page size. */
enum { AK_RANGE_UNIT = 4096 };

/* Threads allocate from arenas far apart, so an address is stored as its distance from the last
 * one in the same lane. A thread's lane is its number modulo this. */
enum { AK_LANES = 256 };

static inline uint32_t ak_load32(const uint8_t *at)
{
    uint32_t value;

    memcpy(&value, at, sizeof value);
    return le32toh(value);
}

static inline uint64_t ak_load64(const uint8_t *at)
{
    uint64_t value;

    memcpy(&value, at, sizeof value);
    return le64toh(value);
}

static inline void ak_store32(uint8_t *at, uint32_t value)
{
    value = htole32(value);
    memcpy(at, &value, sizeof value);
}

static inline void ak_store64(uint8_t *at, uint64_t value)
{
    value = htole64(value);
    memcpy(at, &value, sizeof value);
}

/* Zigzag encoding, which rep(5) calls folding: 0, -1, 1, -2 become 0, 1, 2, 3. */
static inline uint64_t ak_zigzag(uint64_t difference)
{
    return difference << 1 ^ -(difference >> 63);
}

static inline uint64_t ak_unzigzag(uint64_t code)
{
    return code >> 1 ^ -(code & 1);
}

/* The three low bits of a step between addresses are nearly always 0, so they go on top. */
static inline uint64_t ak_zigzag_step(uint64_t step)
{
    return ak_zigzag((uint64_t)((int64_t)step >> 3)) | step << 61;
}

static inline uint64_t ak_unzigzag_step(uint64_t code)
{
    return ak_unzigzag(code << 3 >> 3) << 3 | code >> 61;
}

#endif
