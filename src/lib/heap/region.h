/* Contiguous memory that grows at its end, as the break does. */
#ifndef AK_HEAP_REGION_H
#define AK_HEAP_REGION_H

#include <stdbool.h>
#include <stddef.h>

/* The most that a private region can grow to. */
#define AK_REGION_LIMIT ((size_t)256 << 30)

struct ak_region {
    char *start, *end;
    size_t reserved; /* bytes of address space; 0 for the process's real break */
    size_t step;     /* by which a private region is opened */
};

/* An empty private region that starts on a page. Under an address-space limit it is smaller, and
 * leaves room for others. False with ENOMEM. */
bool ak_region_reserve(struct ak_region *region, size_t limit);

/* Like ak_region_reserve, in huge pages if `huge_pages` is set. That saves most page faults, but
 * makes much more resident if only a byte here and there is touched. */
bool ak_region_reserve_for(struct ak_region *region, size_t limit, bool huge_pages);

/* Stands for the real break. Others may move that too, so its pieces need not adjoin. */
void ak_region_use_break(struct ak_region *region);

/* Returns the old end; NULL with ENOMEM. The new bytes of a private region are zero. */
char *ak_region_extend(struct ak_region *region, size_t bytes);

/* Accepts a zeroed region that was never reserved. */
void ak_region_release(struct ak_region *region);

static inline size_t ak_region_size(const struct ak_region *region)
{
    return (size_t)(region->end - region->start);
}

#endif
