/* A huge page usually costs a third of what its small ones would. But a virtual machine may have
 * returned its free huge pages to the host, and one then costs three times as much. Only the clock
 * tells which. */
#include "designs/hybrid/prefault.h"

#include "base/memory.h"
#include "base/system.h"

#include <sys/mman.h>

enum { TIMED_BYTES = 16 << 20, MOST_SLOW_TRIES = 4 };

void ak_backing_fill(struct ak_backing *backing, char *start, size_t bytes)
{
    uint64_t began = ak_now_ns();

    if (madvise(start, bytes, MADV_POPULATE_WRITE) == 0 && backing->small_bytes < TIMED_BYTES) {
        backing->small_ns += ak_now_ns() - began;
        backing->small_bytes += bytes;
    }
}

void ak_backing_offer(struct ak_backing *backing, char *start, size_t bytes)
{
    uint64_t began;

    if (backing->offers_to_skip) {
        backing->offers_to_skip--;
        return;
    }
    madvise(start, bytes, MADV_HUGEPAGE);
    began = ak_now_ns();
    *(volatile char *)(start + bytes - AK_HUGE_PAGE) = 0;
    if ((ak_now_ns() - began) * backing->small_bytes <= backing->small_ns * AK_HUGE_PAGE)
        backing->slow_tries = 0;
    else
        backing->slow_tries = (unsigned)ak_min(backing->slow_tries + 1, MOST_SLOW_TRIES);
    backing->offers_to_skip = (UINT64_C(1) << 2 * backing->slow_tries) - 1;
}
