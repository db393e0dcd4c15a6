/* Reserves address space and opens it as a heap grows, or moves the real break. */
#include "heap/region.h"

#include "base/bits.h"
#include "base/memory.h"
#include "heap/design.h"

#include <errno.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

static size_t whole_pages(size_t bytes)
{
    return ak_round_up(bytes, (size_t)getpagesize());
}

static bool reserve(struct ak_region *region, size_t limit)
{
    int saved = errno;
    struct rlimit space;

    if (getrlimit(RLIMIT_AS, &space) == 0)
        limit = ak_min(limit, space.rlim_cur / 2);
    for (; limit >= AK_PAGE; limit /= 2) {
        char *start = mmap(NULL, whole_pages(limit), PROT_NONE,
                           MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

        if (start != MAP_FAILED) {
            *region = (struct ak_region){start, start, whole_pages(limit), whole_pages(1), false};
            errno = saved;
            return true;
        }
    }
    errno = ENOMEM;
    return false;
}

/* An old kernel takes the address as a hint only. */
static bool map_at(char *start, size_t bytes)
{
    void *mapped = mmap(start, bytes, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0);

    if (mapped != start && mapped != MAP_FAILED)
        ak_unmap(mapped, bytes);
    return mapped == start;
}

/* The kernel places mappings next to those of the libraries, so a quarter of the way down from them
 * nothing is in the way. False if the address space is too small for that. */
static bool settle_apart(struct ak_region *region, size_t limit)
{
    size_t libraries = (uintptr_t)settle_apart;
    char *start = (char *)whole_pages(libraries / 4 * 3);

    if (libraries / 8 < limit || !map_at(start, 1))
        return false;
    ak_unmap(start, 1);
    *region = (struct ak_region){start, start, whole_pages(limit), whole_pages(1), true};
    return true;
}

bool ak_region_reserve(struct ak_region *region, size_t limit, const struct ak_spec *spec)
{
    size_t gap;

    if (spec->preloaded && settle_apart(region, limit))
        return true;
    if (!reserve(region, limit))
        return false;
    if (!spec->huge_pages || limit < AK_REGION_LIMIT || region->reserved < 2 * AK_HUGE_PAGE)
        return true;
    gap = ak_gap_to((uintptr_t)region->start, AK_HUGE_PAGE);
    if (gap)
        ak_unmap(region->start, gap);
    *region = (struct ak_region){region->start + gap, region->start + gap, region->reserved - gap,
                                 AK_HUGE_PAGE, false};
    madvise(region->start, region->reserved, MADV_HUGEPAGE);
    return true;
}

void ak_region_use_break(struct ak_region *region)
{
    char *now = sbrk(0);

    *region = (struct ak_region){.start = now, .end = now};
}

static char *extend_private(const struct ak_region *region, size_t bytes)
{
    size_t size = ak_region_size(region), open = ak_round_up(size, region->step), more;

    if (bytes > region->reserved - size)
        return NULL;
    if (size + bytes <= open)
        return region->end;
    more = ak_min(ak_round_up(size + bytes, region->step), region->reserved) - open;
    if (region->is_unmapped)
        return map_at(region->start + open, more) ? region->end : NULL;
    return mprotect(region->start + open, more, PROT_READ | PROT_WRITE) ? NULL : region->end;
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
        ak_unmap(region->start, region->is_unmapped ? ak_region_size(region) : region->reserved);
    *region = (struct ak_region){0};
}
