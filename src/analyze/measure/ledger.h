/* The ledger: a heap's bytes at one moment, split into payload, overheads and free space. */
#ifndef ANALYZE_MEASURE_LEDGER_H
#define ANALYZE_MEASURE_LEDGER_H

#include "analyze/measure/histogram.h"
#include "heap/design.h"

/* How much of an allocator can be seen. Each level adds to the one before. */
enum visibility {
    SEES_NOTHING,   /* the allocator failed */
    SEES_ADDRESSES, /* payload, and the pages */
    SEES_PADDING,   /* padding too, from usable sizes */
    SEES_INSIDE,    /* metadata, splinters and free blocks too */
};

/* With SEES_INSIDE, heap = payload + metadata + padding + splinters + free. */
struct ledger {
    uint64_t heap, payload, metadata, padding, splinters, free;
    uint64_t overhead; /* the metadata that is in no block: fenceposts and the like */
    uint64_t pages;    /* bytes of the pages that hold any payload */
};

struct holes {
    uint64_t count, largest;
    struct histogram sizes;
};

/* Walks the heap. False if it is broken, or the walk finds other free bytes than the ledger has. */
bool ledger_find_holes(const struct ledger *ledger, const struct ak_heap *heap, struct holes *holes,
                       struct ak_error *error);

/* The share of the used blocks' bytes that is not payload; 0 if none are used. */
double ledger_internal(const struct ledger *ledger);

/* 1 - the largest free block over all free bytes; 0 if none are free. */
double ledger_external(const struct ledger *ledger, const struct holes *holes);

#endif
