/* Numbers the distinct names of functions and files. A zeroed set is empty. */
#ifndef AK_CONTEXT_NAMES_H
#define AK_CONTEXT_NAMES_H

#include "base/memory.h"
#include "base/table.h"

struct ak_names {
    struct ak_table by_hash; /* to a name's place in `text` << 32 | its number */
    struct ak_array text;    /* the names, each ending in a zero */
    size_t text_bytes;
    uint32_t count;
};

/* The name's number, from 1; a new name gets the next. 0 if memory ran out. The caller keeps
 * `text_bytes` below 2^32. */
uint32_t ak_names_number(struct ak_names *names, const char *name, size_t length);

void ak_names_release(struct ak_names *names);

#endif
