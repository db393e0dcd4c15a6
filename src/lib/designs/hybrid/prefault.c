/* Faults the arena's pages in ahead of use, as huge pages while those prove cheaper.
 *
 * A huge page usually costs a third of what its small ones would. But a virtual machine may have
 * returned its free huge pages to the host, and one then costs three times as much. Only the clock
 * tells which. */
#include "designs/hybrid/prefault.h"

#include "base/memory.h"
#include "base/system.h"

#include <sys/mman.h>

enum { TIMED_BYTES = 16 << 20, MOST_SLOW_TRIES = 4 };

void ak_prefault_pages(struct ak_prefault *prefault, char *start, size_t bytes)
{
    uint64_t began = ak_now_ns();

    if (madvise(start, bytes, MADV_POPULATE_WRITE) == 0 && prefault->small_bytes < TIMED_BYTES) {
        prefault->small_ns += ak_now_ns() - began;
        prefault->small_bytes += bytes;
    }
}

void ak_prefault_huge(struct ak_prefault *prefault, char *start, size_t bytes)
{
    uint64_t began;

    if (prefault->tries_to_skip) {
        prefault->tries_to_skip--;
        return;
    }
    madvise(start, bytes, MADV_HUGEPAGE);
    began = ak_now_ns();
    *(volatile char *)(start + bytes - AK_HUGE_PAGE) = 0;
    if ((ak_now_ns() - began) * prefault->small_bytes <= prefault->small_ns * AK_HUGE_PAGE)
        prefault->slow_tries = 0;
    else
        prefault->slow_tries = (unsigned)ak_min(prefault->slow_tries + 1, MOST_SLOW_TRIES);
    prefault->tries_to_skip = (UINT64_C(1) << 2 * prefault->slow_tries) - 1;
}
