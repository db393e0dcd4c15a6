/* Numbers a snapshot's resident pages, and finds them by address. */
#include "account/residency.h"

#include "account/search.h"
#include "heap/design.h"

#include <string.h>

#define MOST_RESIDENT (UINT64_C(4) << 40)

bool residency_load(struct residency *residency, const struct ak_snapshot *snapshot,
                    struct ak_error *error)
{
    uint64_t bytes = ak_snapshot_rss_bytes(snapshot);
    struct page_run *runs;

    residency->run_count = residency->page_count = 0;
    if (bytes > MOST_RESIDENT)
        return ak_fail(error,
                       "a snapshot in its context file has more than the limit of 4 TiB resident");
    if (!ak_array_reserve(&residency->runs, snapshot->resident_count + 1, sizeof *runs) ||
        !ak_array_reserve(&residency->records, bytes / AK_PAGE + 1, sizeof(struct page_record)))
        return ak_fail(error, "out of memory for the process's pages");
    memset(residency->records.items, 0, bytes / AK_PAGE * sizeof(struct page_record));
    runs = residency->runs.items;
    for (size_t i = 0; i < snapshot->resident_count; i++) {
        uint64_t first = snapshot->resident[i].address / AK_PAGE;
        uint64_t count = snapshot->resident[i].bytes / AK_PAGE;

        runs[residency->run_count++] =
            (struct page_run){first, first + count, residency->page_count};
        residency->page_count += count;
    }
    return true;
}

void residency_release(struct residency *residency)
{
    ak_array_release(&residency->runs);
    ak_array_release(&residency->records);
    *residency = (struct residency){0};
}

struct page_walk residency_walk(const struct residency *residency, uint64_t first, uint64_t end)
{
    const struct page_run *runs = residency->runs.items;
    size_t low = first_ending_after(runs, residency->run_count, sizeof *runs,
                                    offsetof(struct page_run, end), first);

    if (!residency->run_count)
        return (struct page_walk){0};
    return (struct page_walk){.next = first,
                              .end = end,
                              .run = runs + low,
                              .runs_end = runs + residency->run_count,
                              .records = residency->records.items};
}
