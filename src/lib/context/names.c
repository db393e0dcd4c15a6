/* Interns the names of functions and files for the writer. */
#include "context/names.h"

#include <string.h>

static uint64_t hash_text(const char *text, size_t length)
{
    uint64_t hash = length, word;

    for (; length >= sizeof word; text += sizeof word, length -= sizeof word) {
        memcpy(&word, text, sizeof word);
        hash = (hash ^ hash >> 32 ^ word) * AK_HASH_FACTOR;
    }
    word = 0;
    memcpy(&word, text, length);
    return (hash ^ hash >> 32 ^ word) * AK_HASH_FACTOR;
}

uint32_t ak_names_number(struct ak_names *names, const char *name, size_t length)
{
    uint64_t key = hash_text(name, length), found;
    char *copy;

    /* A name whose hash is taken by another has the next free key. */
    for (; (found = ak_table_get(&names->by_hash, key)); key++) {
        const char *known = (const char *)names->text.items + (found >> 32);

        if (!strncmp(known, name, length) && !known[length])
            return (uint32_t)found;
    }
    if (!ak_array_reserve(&names->text, names->text_bytes + length + 1, 1) ||
        !ak_table_put(&names->by_hash, key, (uint64_t)names->text_bytes << 32 | (names->count + 1)))
        return 0;
    copy = (char *)names->text.items + names->text_bytes;
    memcpy(copy, name, length);
    copy[length] = '\0';
    names->text_bytes += length + 1;
    return ++names->count;
}

void ak_names_release(struct ak_names *names)
{
    ak_table_release(&names->by_hash);
    ak_array_release(&names->text);
}
