/* Where every byte of a heap is at one moment. */
#ifndef ANALYZE_LEDGER_H
#define ANALYZE_LEDGER_H

#include "replay/engine.h"

/* heap = payload + metadata + padding + splinters + free */
struct ledger {
    uint64_t heap, payload, metadata, padding, splinters, free;
    uint64_t used; /* bytes of the used blocks, which leaves out fenceposts and the like */
    uint64_t free_blocks, largest_free;
};

/* Walks the whole heap. False if it is broken, or its bytes do not add up. */
bool ledger_take(const struct ak_engine *engine, struct ledger *ledger, struct ak_error *error);

/* The share of the used blocks' bytes that is not payload; 0 if none are used. */
double ledger_internal(const struct ledger *ledger);

/* 1 - the largest free block over all free bytes; 0 if none are free. */
double ledger_external(const struct ledger *ledger);

#endif
