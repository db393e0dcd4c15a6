/* Building a protocol buffer, a field at a time. */
#ifndef ANALYZE_EXPORT_PROTO_H
#define ANALYZE_EXPORT_PROTO_H

#include "base/memory.h"

#include <stdint.h>
#include <stdio.h>

/* A message, or a packed list. A zeroed struct is empty. */
struct proto {
    struct ak_array bytes;
    size_t size;
    bool has_failed; /* memory ran out, here or in a part */
};

/* Appends an item to a packed list. */
void proto_varint(struct proto *proto, uint64_t value);

void proto_number(struct proto *proto, unsigned field, uint64_t value);
void proto_bytes(struct proto *proto, unsigned field, const void *bytes, size_t size);

/* Appends `part` as a field, and empties it. `part` keeps its memory for the next use. */
void proto_move(struct proto *proto, unsigned field, struct proto *part);

/* False if memory ran out, now or earlier. */
bool proto_write_gzip(const struct proto *proto, FILE *out);

#endif
