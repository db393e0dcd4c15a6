/* Reserves address space and opens it as a heap grows, or moves the real break. */
#include "heap/region.h"

#include "base/bits.h"
#include "base/memory.h"

#include <errno.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

static size_t whole_pages(size_t bytes)
{
    return ak_round_up(bytes, (size_t)getpagesize());
}

bool ak_region_reserve(struct ak_region *region, size_t limit)
{
    int saved = errno;
    struct rlimit space;

    if (getrlimit(RLIMIT_AS, &space) == 0)
        limit = ak_min(limit, space.rlim_cur / 2);
    for (; limit >= 4096; limit /= 2) {
        char *start = mmap(NULL, whole_pages(limit), PROT_NONE,
                           MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

        if (start != MAP_FAILED) {
            *region = (struct ak_region){start, start, whole_pages(limit), whole_pages(1)};
            errno = saved;
            return true;
        }
    }
    errno = ENOMEM;
    return false;
}

bool ak_region_reserve_for(struct ak_region *region, size_t limit, bool huge_pages)
{
    size_t gap;

    if (!ak_region_reserve(region, limit))
        return false;
    if (!huge_pages || limit < AK_REGION_LIMIT || region->reserved < 2 * AK_HUGE_PAGE)
        return true;
    gap = ak_gap_to((uintptr_t)region->start, AK_HUGE_PAGE);
    if (gap)
        ak_unmap(region->start, gap);
    *region = (struct ak_region){region->start + gap, region->start + gap, region->reserved - gap,
                                 AK_HUGE_PAGE};
    madvise(region->start, region->reserved, MADV_HUGEPAGE);
    return true;
}

void ak_region_use_break(struct ak_region *region)
{
    char *now = sbrk(0);

    *region = (struct ak_region){now, now, 0, 0};
}

static char *extend_private(const struct ak_region *region, size_t bytes)
{
    size_t size = ak_region_size(region), open = ak_round_up(size, region->step);

    if (bytes > region->reserved - size)
        return NULL;
    if (size + bytes > open &&
        mprotect(region->start + open,
                 ak_min(ak_round_up(size + bytes, region->step), region->reserved) - open,
                 PROT_READ | PROT_WRITE))
        return NULL;
    return region->end;
}

char *ak_region_extend(struct ak_region *region, size_t bytes)
{
    char *old = region->reserved ? extend_private(region, bytes) : sbrk((intptr_t)bytes);

    if (!old || old == (char *)-1) {
        errno = ENOMEM;
        return NULL;
    }
    region->end = old + bytes;
    return old;
}

void ak_region_release(struct ak_region *region)
{
    if (region->reserved)
        ak_unmap(region->start, region->reserved);
    *region = (struct ak_region){0};
}
