/* Reads /proc/PID/pagemap: with PAGEMAP_SCAN, or else entry by entry where smaps shows a need. */
#include "record/collect/resident.h"

#include "base/bits.h"
#include "record/launch/maps.h"
#include "record/launch/proc.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* The kernel's struct pm_scan_arg and struct page_region, which older headers lack. */
struct scan_request {
    uint64_t size, flags, start, end, walk_end, found, found_count, max_pages;
    uint64_t inverted, required, any_of, returned;
};

struct scan_run {
    uint64_t start, end, categories;
};

#define SCAN_PAGEMAP _IOWR('f', 16, struct scan_request)

enum { SCAN_PRESENT = 1 << 3, SCAN_ZERO_PAGE = 1 << 5 };

#define ENTRY_PRESENT (UINT64_C(1) << 63)
#define ENTRY_OF_FILE (UINT64_C(1) << 61) /* or of shared memory, or the huge zero page */
#define ENTRY_EXCLUSIVE (UINT64_C(1) << 56)

enum { ENTRIES_IN_A_READ = 2048, MAX_BLIND_READ = 256 << 20 };

struct plain_reader {
    int pagemap;
    bool is_file;          /* every present page counts */
    uint64_t shared_bytes; /* how many more that are not exclusive may count */
    struct ranges *runs;
    uint64_t found_bytes;
    bool has_refused; /* a page that may be the zero page, or one that is shared after a fork */
    uint64_t lacking; /* if not 0, only the pages without this bit count */
};

static bool scan(int pagemap, uint64_t start, uint64_t end, struct ranges *runs)
{
    /* The kernel gathers 512 runs at a time, and some versions misreport where a longer call ended.
     */
    struct scan_run found[512];
    struct scan_request request = {.size = sizeof request,
                                   .start = start,
                                   .end = end,
                                   .found = (uintptr_t)found,
                                   .found_count = AK_COUNT(found),
                                   .inverted = SCAN_ZERO_PAGE,
                                   .required = SCAN_PRESENT | SCAN_ZERO_PAGE,
                                   .returned = SCAN_PRESENT};
    int count;

    do {
        count = ioctl(pagemap, SCAN_PAGEMAP, &request);
        for (int i = 0; i < count; i++) {
            ranges_add(runs, found[i].start, found[i].end, 0);
            request.start = found[i].end;
        }
    } while (count == (int)AK_COUNT(found) && request.start < end);
    return count >= 0;
}

static bool can_scan(int pagemap)
{
    static enum { UNKNOWN, YES, NO } answer;

    if (answer == UNKNOWN) {
        struct scan_request nothing = {.size = sizeof nothing};

        answer = !getenv(PLAIN_PAGEMAP_VARIABLE) && ioctl(pagemap, SCAN_PAGEMAP, &nothing) == 0
                     ? YES
                     : NO;
    }
    return answer == YES;
}

static bool counts(struct plain_reader *reader, uint64_t entry, uint64_t page)
{
    if (!(entry & ENTRY_PRESENT))
        return false;
    if (reader->lacking)
        return !(entry & reader->lacking);
    if (entry & ENTRY_EXCLUSIVE || (reader->is_file && entry & ENTRY_OF_FILE))
        return true;
    if (reader->shared_bytes < page) {
        reader->has_refused = true;
        return false;
    }
    reader->shared_bytes -= page;
    return true;
}

static bool read_entries(struct plain_reader *reader, uint64_t start, uint64_t end)
{
    uint64_t page = (uint64_t)getpagesize(), entries[ENTRIES_IN_A_READ];

    while (start < end) {
        size_t count = ak_min((end - start) / page, ENTRIES_IN_A_READ);
        uint64_t run = start;

        if (pread(reader->pagemap, entries, count * sizeof *entries,
                  (off_t)(start / page * sizeof *entries)) != (ssize_t)(count * sizeof *entries))
            return false;
        for (size_t i = 0; i < count; i++, start += page) {
            if (counts(reader, entries[i], page)) {
                reader->found_bytes += page;
            } else {
                ranges_add(reader->runs, run, start, 0);
                run = start + page;
            }
        }
        ranges_add(reader->runs, run, start, 0);
    }
    return true;
}

/* Works inward from both ends, until the total in smaps shows that what is left is all resident or
 * all absent. That is soon for a heap, a stack or a reservation. */
static bool read_mapping(int pagemap, const struct proc_maps *mapping, struct ranges *runs)
{
    struct plain_reader reader = {.pagemap = pagemap,
                                  .is_file = mapping->inode != 0,
                                  .shared_bytes = mapping->shared_bytes,
                                  .runs = runs};
    uint64_t step = ENTRIES_IN_A_READ * (uint64_t)getpagesize();
    uint64_t low = mapping->start, high = mapping->end;

    for (bool is_high = true; reader.found_bytes < mapping->resident_bytes && low < high;
         is_high = !is_high) {
        uint64_t bytes = ak_min(step, high - low), start = is_high ? high - bytes : low;

        if (reader.found_bytes + (high - low) <= mapping->resident_bytes) {
            ranges_add(runs, low, high, 0);
            break;
        }
        if (!read_entries(&reader, start, start + bytes))
            return false;
        if (is_high)
            high -= bytes;
        else
            low += bytes;
    }
    return true;
}

static bool read_mappings(int pagemap, pid_t id, uint64_t start, uint64_t end, struct ranges *runs)
{
    struct proc_maps maps;
    bool done = true;

    for (proc_smaps_open(&maps, id); done && proc_maps_next(&maps) && maps.start < end;)
        done = maps.end <= start || read_mapping(pagemap, &maps, runs);
    proc_maps_close(&maps);
    ranges_sort(runs);
    return done;
}

static int open_pagemap(pid_t id)
{
    return open(proc_path(id, "pagemap").text, O_RDONLY | O_CLOEXEC);
}

/* smaps takes as long as a scan of the whole process, so a part of one does without if it can. */
static bool read_between(int pagemap, pid_t id, uint64_t start, uint64_t end, struct ranges *runs)
{
    struct plain_reader reader = {.pagemap = pagemap, .runs = runs};

    if (end - start <= MAX_BLIND_READ && read_entries(&reader, start, end) && !reader.has_refused)
        return true;
    ranges_release(runs);
    return read_mappings(pagemap, id, start, end, runs);
}

bool resident_between(pid_t id, uint64_t start, uint64_t end, struct ranges *runs)
{
    int pagemap = open_pagemap(id);
    bool done;

    if (pagemap < 0)
        return false;
    done = can_scan(pagemap) ? scan(pagemap, start, end, runs)
                             : read_between(pagemap, id, start, end, runs);
    close(pagemap);
    return done && !runs->is_short;
}

bool resident_in_ranges(pid_t id, const struct ranges *ranges, struct ranges *runs)
{
    struct plain_reader reader = {
        .pagemap = open_pagemap(id), .shared_bytes = UINT64_MAX, .runs = runs};
    bool done = true;

    if (reader.pagemap < 0)
        return false;
    for (size_t i = 0; done && i < ranges->count; i++) {
        uint64_t start = ranges->list[i].address, end = range_end(&ranges->list[i]);

        done = can_scan(reader.pagemap) ? scan(reader.pagemap, start, end, runs)
                                        : read_entries(&reader, start, end);
    }
    close(reader.pagemap);
    return done && !runs->is_short;
}

void resident_select(pid_t id, const struct ranges *ranges, enum page_choice choice,
                     struct ranges *runs)
{
    struct plain_reader reader = {.pagemap = open_pagemap(id),
                                  .runs = runs,
                                  .lacking =
                                      choice == PAGES_ANONYMOUS ? ENTRY_OF_FILE : ENTRY_EXCLUSIVE};

    if (reader.pagemap < 0)
        return;
    for (size_t i = 0; i < ranges->count; i++)
        if (!read_entries(&reader, ranges->list[i].address, range_end(&ranges->list[i])))
            break;
    close(reader.pagemap);
}
