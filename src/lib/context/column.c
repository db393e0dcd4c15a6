/* Appends numbers and texts to a block's column, and reads them back. */
#include "context/column.h"

#include <stdlib.h>

enum { FIRST_CAPACITY = 256 };

uint8_t *ak_column_room(struct ak_column *column, size_t bytes)
{
    if (!column->bytes || bytes > column->capacity - column->length) {
        size_t capacity = ak_max(FIRST_CAPACITY, 2 * (column->length + bytes));
        uint8_t *grown = realloc(column->bytes, AK_LENGTH_BYTES + capacity);

        if (!grown) {
            column->failed = true;
            return NULL;
        }
        column->bytes = grown;
        column->capacity = capacity;
    }
    return column->bytes + AK_LENGTH_BYTES + column->length;
}

uint8_t *ak_put_long_number(uint8_t *out, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        *out++ = (uint8_t)(value | 0x80);
    *out++ = (uint8_t)value;
    return out;
}

void ak_column_number(struct ak_column *column, uint64_t value)
{
    uint8_t *out = ak_column_room(column, AK_NUMBER_BYTES);

    if (out)
        ak_column_keep(column, ak_put_number(out, value));
}

void ak_column_bytes(struct ak_column *column, const void *bytes, size_t length)
{
    uint8_t *out = ak_column_room(column, length);

    if (out && length)
        ak_column_keep(column, mempcpy(out, bytes, length));
}

void ak_column_text(struct ak_column *column, const void *bytes, size_t length)
{
    ak_column_number(column, length);
    ak_column_bytes(column, bytes, length);
}

void ak_column_release(struct ak_column *column)
{
    free(column->bytes);
    *column = (struct ak_column){0};
}

/* The number in the low seven bits of each of a word's bytes. */
static uint64_t join_sevens(uint64_t word)
{
    word = (word & 0x007f007f007f007f) | (word & 0x7f007f007f007f00) >> 1;
    word = (word & 0x00003fff00003fff) | (word & 0x3fff00003fff0000) >> 2;
    return (word & 0x0fffffff) | word >> 32 << 28;
}

void ak_take_numbers(struct ak_cursor *cursor, uint64_t *values, size_t count)
{
    struct ak_cursor rest = *cursor;

    for (size_t i = 0; i < count; i++) {
        uint64_t word = rest.left >= sizeof word ? ak_load64(rest.at) : UINT64_MAX;
        uint64_t last_bytes = ~word & 0x8080808080808080;
        size_t length;

        if (ak_unlikely(!last_bytes)) {
            values[i] = ak_take_number(&rest);
            continue;
        }
        length = (size_t)__builtin_ctzll(last_bytes) / 8 + 1;
        values[i] = join_sevens(word & (last_bytes ^ (last_bytes - 1)));
        rest.at += length;
        rest.left -= length;
    }
    *cursor = rest;
}

struct ak_cursor ak_take_bytes(struct ak_cursor *cursor, size_t length)
{
    struct ak_cursor taken = {cursor->at, length, false};

    cursor->failed |= length > cursor->left;
    if (cursor->failed || !length)
        return (struct ak_cursor){.at = (const uint8_t *)""};
    cursor->at += length;
    cursor->left -= length;
    return taken;
}

struct ak_cursor ak_take_text(struct ak_cursor *cursor, uint32_t most)
{
    return ak_take_bytes(cursor, ak_take_at_most(cursor, most));
}
