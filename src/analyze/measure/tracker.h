/* An observer that knows each live block, and keeps the ledger current. Those that come after it
 * read from it. */
#ifndef ANALYZE_MEASURE_TRACKER_H
#define ANALYZE_MEASURE_TRACKER_H

#include "analyze/measure/ledger.h"
#include "analyze/measure/pages.h"
#include "replay/engine.h"

/* A block with no bytes has all zeros. */
struct placed {
    uint64_t address, size; /* of the payload */
    uint64_t since;         /* the op that put it there, or last gave it a size */
    uint64_t padding;
    uint32_t stack;
    uint16_t metadata, splinter;
};

struct tracker {
    struct ak_observer observer;
    struct placed *blocks; /* by slot, up to the engine's number of them */
    struct placed old;     /* what the latest op's slot had before it */
    struct ledger ledger;
    const struct ak_op *batch_end; /* set by whoever runs the engine, for fetching ahead */

    struct ak_array table;
    struct pages pages;
};

/* The heap's `footprint` may be NULL. Release the tracker even if this fails. */
bool tracker_start(struct tracker *tracker, struct ak_engine *engine, struct ak_error *error);

void tracker_release(struct tracker *tracker);

#endif
