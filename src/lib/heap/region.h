/* Contiguous memory that grows at its end, as the break does. */
#ifndef AK_HEAP_REGION_H
#define AK_HEAP_REGION_H

#include <stdbool.h>
#include <stddef.h>

/* The most that a private region can grow to. */
#define AK_REGION_LIMIT ((size_t)256 << 30)

struct ak_region {
    char *start, *end;
    size_t reserved;  /* bytes that it may grow to; 0 for the process's real break */
    size_t step;      /* by which a private region is opened */
    bool is_unmapped; /* beyond what is open, so that only that counts against RLIMIT_AS */
};

struct ak_spec;

/* An empty private region for a heap, which starts on a page. False with ENOMEM. Under an
 * address-space limit it is smaller, and leaves room for others. Huge pages, if the spec has them,
 * save most page faults, but make much more resident if only a byte here and there is touched. A
 * preloaded heap maps nothing ahead, since its program may need the address space, or limit it
 * later. */
bool ak_region_reserve(struct ak_region *region, size_t limit, const struct ak_spec *spec);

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
