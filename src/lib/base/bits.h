/* Arithmetic and compiler hints used everywhere. */
#ifndef AK_BASE_BITS_H
#define AK_BASE_BITS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ak_likely(condition) __builtin_expect(!!(condition), 1)
#define ak_unlikely(condition) __builtin_expect(!!(condition), 0)
#define AK_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define AK_ALWAYS_INLINE inline __attribute__((always_inline))

/* 2^64 over the golden ratio: multiplying by it spreads near keys over the high bits. */
#define AK_HASH_FACTOR UINT64_C(0x9E3779B97F4A7C15)

/* Fetches an array's item for writing. The index may be past the end, as AK_NO_SLOT is. */
static AK_ALWAYS_INLINE void ak_prefetch_item(const void *items, size_t index, size_t size)
{
    __builtin_prefetch((const void *)((uintptr_t)items + index * size), 1);
}

static inline uint64_t ak_min(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t ak_max(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

/* `amount` less `part`, or 0 if that is more. */
static inline uint64_t ak_less(uint64_t amount, uint64_t part)
{
    return amount - ak_min(amount, part);
}

static inline uint64_t ak_distance(uint64_t a, uint64_t b)
{
    return ak_max(a, b) - ak_min(a, b);
}

/* The caller makes sure that the result fits. */
static inline uint64_t ak_round_up(uint64_t value, uint64_t unit)
{
    return (value + unit - 1) / unit * unit;
}

/* How far `value` is below the next multiple of `unit`. */
static inline uint64_t ak_gap_to(uint64_t value, uint64_t unit)
{
    return (unit - value % unit) % unit;
}

static inline bool ak_is_power_of_two(uint64_t value)
{
    return value && !(value & (value - 1));
}

/* The least k with 2^k >= value. */
static inline unsigned ak_log2_up(uint64_t value)
{
    return value <= 1 ? 0 : 64 - (unsigned)__builtin_clzll(value - 1);
}

#endif
