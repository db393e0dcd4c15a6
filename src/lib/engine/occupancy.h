/* A set of address ranges that refuses one which overlaps another, at a cost that does not grow
 * with their number while they are small. A zeroed set, given its `grain_bits`, is empty.
 *
 * Large ranges are in a tree. Small ones are bits in chunks, which exist only where there have been
 * some, and which have the bits of the large ones too. */
#ifndef AK_ENGINE_OCCUPANCY_H
#define AK_ENGINE_OCCUPANCY_H

#include "base/table.h"
#include "base/tree.h"

struct ak_occupancy {
    unsigned grain_bits;    /* every range starts at a multiple of 2 to this power */
    struct ak_tree large;   /* keyed by the end; this and all below count in grains */
    struct ak_array chunks; /* from 1 */
    uint32_t used, spare;   /* the last chunk so far, and the first that was given back */
    struct ak_table places; /* of the chunks in that array, by their numbers */
    struct ak_tree numbers; /* the same numbers, in order */
};

enum ak_occupying { AK_OCCUPIED, AK_OVERLAPS, AK_NO_MEMORY_TO_OCCUPY };

/* `size` is not 0. After any other result than AK_OCCUPIED, the set is as it was. */
enum ak_occupying ak_occupy(struct ak_occupancy *set, uint64_t address, uint64_t size);

/* The range is in the set. */
void ak_vacate(struct ak_occupancy *set, uint64_t address, uint64_t size);

/* Leaves it zeroed. */
void ak_occupancy_release(struct ak_occupancy *set);

#endif
