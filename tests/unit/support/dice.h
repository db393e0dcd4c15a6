/* Seeded random numbers that are the same on every machine. The state is the seed, at first. */
#ifndef TESTS_SUPPORT_DICE_H
#define TESTS_SUPPORT_DICE_H

#include <stdint.h>

/* The high halves of two steps of a linear congruential generator. */
static inline uint64_t roll(uint64_t *dice)
{
    uint64_t value = 0;

    for (int half = 0; half < 2; half++) {
        *dice = *dice * UINT64_C(6364136223846793005) + 1;
        value = value << 32 | *dice >> 32;
    }
    return value;
}

static inline uint64_t roll_below(uint64_t *dice, uint64_t limit)
{
    return roll(dice) % limit;
}

/* Each number of bits is as likely as another. */
static inline uint64_t roll_any_width(uint64_t *dice)
{
    uint64_t value = roll(dice);

    return value >> roll_below(dice, 64);
}

#endif
