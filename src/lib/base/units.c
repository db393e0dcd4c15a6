/* Parses sizes such as "4K", and formats byte counts and numbers for people. */
#include "base/units.h"

#include "base/bits.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static unsigned suffix_shift(char suffix)
{
    switch (suffix) {
    case 'K':
    case 'k':
        return 10;
    case 'M':
    case 'm':
        return 20;
    case 'G':
    case 'g':
        return 30;
    default:
        return 0;
    }
}

bool ak_parse_size(const char *text, size_t length, uint64_t *value)
{
    unsigned shift = length ? suffix_shift(text[length - 1]) : 0;
    size_t digits = length - (shift != 0);
    uint64_t number = 0;

    for (size_t i = 0; i < digits; i++)
        if (text[i] < '0' || text[i] > '9' || __builtin_mul_overflow(number, 10, &number) ||
            __builtin_add_overflow(number, text[i] - '0', &number))
            return false;
    if (!digits || number > UINT64_MAX >> shift)
        return false;
    *value = number << shift;
    return true;
}

bool ak_parse_time(const char *text, uint64_t *ms)
{
    static const struct {
        const char *suffix;
        double ms;
    } units[] = {{"ms", 1}, {"s", 1e3}, {"m", 60e3}, {"min", 60e3}, {"h", 3600e3}, {"d", 86400e3}};
    const char *suffix = text + strspn(text, "0123456789.");
    char *end;
    double value = strtod(text, &end);

    for (size_t i = 0; suffix != text && end == suffix && i < AK_COUNT(units); i++) {
        if (strcmp(suffix, units[i].suffix) == 0 && value * units[i].ms < 1e18) {
            *ms = (uint64_t)(value * units[i].ms + 0.5);
            return true;
        }
    }
    return false;
}

struct ak_text ak_bytes_text(uint64_t bytes)
{
    struct ak_text result;
    const char *prefix = "KMGTPE";
    double amount = (double)bytes / 1024;

    if (bytes < 1024) {
        snprintf(result.text, sizeof result.text, "%" PRIu64 " B", bytes);
        return result;
    }
    for (; amount >= 1023.5; prefix++)
        amount /= 1024;
    snprintf(result.text, sizeof result.text, "%.*f %ciB", (amount < 99.95) + (amount < 9.995),
             amount, *prefix);
    return result;
}

struct ak_text ak_count_text(uint64_t count)
{
    struct ak_text result = {{0}};
    char digits[24];
    int length = snprintf(digits, sizeof digits, "%" PRIu64, count);
    char *out = result.text;

    for (int i = 0; i < length; i++) {
        if (i && (length - i) % 3 == 0)
            *out++ = ',';
        *out++ = digits[i];
    }
    return result;
}
