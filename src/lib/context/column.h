/* A column of a block: numbers of seven bits to a byte (LEB128), and runs of bytes. */
#ifndef AK_CONTEXT_COLUMN_H
#define AK_CONTEXT_COLUMN_H

#include "context/format.h"

enum {
    AK_NUMBER_BYTES = 10, /* the most that a number takes, and that ak_put_number touches */
    AK_LENGTH_BYTES = 4,  /* of the length before a column */
};

/* A column being written, empty when zeroed. Its entries start at bytes + AK_LENGTH_BYTES. */
struct ak_column {
    uint8_t *bytes;
    size_t length, capacity; /* of the entries */
    bool failed;             /* memory ran out, so entries are missing */
};

/* Where the next `bytes` bytes go; NULL if memory ran out. */
uint8_t *ak_column_room(struct ak_column *column, size_t bytes);

/* Keeps what was put in that room, up to `end`. */
static inline void ak_column_keep(struct ak_column *column, const uint8_t *end)
{
    column->length = (size_t)(end - column->bytes) - AK_LENGTH_BYTES;
}

void ak_column_number(struct ak_column *column, uint64_t value);
void ak_column_bytes(struct ak_column *column, const void *bytes, size_t length);

/* The length as a number, then the bytes. */
void ak_column_text(struct ak_column *column, const void *bytes, size_t length);

void ak_column_release(struct ak_column *column);

uint8_t *ak_put_long_number(uint8_t *out, uint64_t value);

/* Returns the end. The lengths of addresses are too irregular to branch on. */
static inline uint8_t *ak_put_number(uint8_t *out, uint64_t value)
{
    uint32_t spread = (uint32_t)value;
    unsigned last;

    if (ak_unlikely(value >> 28))
        return ak_put_long_number(out, value);
    spread = (spread & 0x3fff) | (spread & 0x0fffc000) << 2;
    spread = (spread & 0x007f007f) | (spread & 0x3f803f80) << 1;
    last = (31 ^ (unsigned)__builtin_clz(spread | 1)) / 8;
    ak_store32(out, spread | (0x00808080U & ((1U << 8 * last) - 1)));
    return out + last + 1;
}

/* A column being read, empty when zeroed. A read past its end gives 0 and sets `failed`. */
struct ak_cursor {
    const uint8_t *at;
    size_t left;
    bool failed;
};

static inline uint8_t ak_take_byte(struct ak_cursor *cursor)
{
    if (ak_unlikely(!cursor->left)) {
        cursor->failed = true;
        return 0;
    }
    cursor->left--;
    return *cursor->at++;
}

static inline uint64_t ak_take_number(struct ak_cursor *cursor)
{
    uint64_t value = 0;

    for (unsigned shift = 0; shift < 64; shift += 7) {
        uint8_t byte = ak_take_byte(cursor);

        value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            return value;
    }
    cursor->failed = true;
    return 0;
}

/* The same as `count` calls of ak_take_number, but faster where their lengths are irregular. */
void ak_take_numbers(struct ak_cursor *cursor, uint64_t *values, size_t count);

/* A number that may not be above `most`. */
static inline uint32_t ak_take_at_most(struct ak_cursor *cursor, uint32_t most)
{
    uint64_t value = ak_take_number(cursor);

    cursor->failed |= value > most;
    return value > most ? 0 : (uint32_t)value;
}

/* The next `length` bytes, as a cursor of their own. */
struct ak_cursor ak_take_bytes(struct ak_cursor *cursor, size_t length);

/* What ak_column_text wrote, if it is at most `most` bytes long. */
struct ak_cursor ak_take_text(struct ak_cursor *cursor, uint32_t most);

#endif
