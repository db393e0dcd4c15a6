/* Hashes that stand for functions, lines and names of sites. */
#ifndef ANALYZE_SITES_HASH_H
#define ANALYZE_SITES_HASH_H

#include "base/bits.h"

#include <string.h>

static inline uint64_t hash_number(uint64_t hash, uint64_t number)
{
    hash = (hash + 1) * AK_HASH_FACTOR;
    return ((hash ^ hash >> 32) + number) * AK_HASH_FACTOR;
}

static inline uint64_t hash_bytes(uint64_t hash, const char *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++)
        hash = hash_number(hash, (unsigned char)bytes[i]);
    return hash_number(hash, length);
}

/* `text` may be NULL. */
static inline uint64_t hash_text(uint64_t hash, const char *text)
{
    return hash_bytes(hash, text, text ? strlen(text) : 0);
}

#endif
