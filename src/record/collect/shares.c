/* Asks /proc/PID/pagemap about the resident pages whose mapping does not tell whose they are. */
#include "record/collect/shares.h"

#include "base/bits.h"
#include "record/collect/resident.h"

#include <stdlib.h>

static void add(struct shares *shares, uint64_t start, uint64_t end, uint64_t origin)
{
    if (!shares->list || shares->count == shares->capacity) {
        size_t capacity = ak_max(2 * shares->capacity, 64);
        struct ak_share *list = reallocarray(shares->list, capacity, sizeof *list);

        if (!list)
            return;
        *shares = (struct shares){list, shares->count, capacity};
    }
    if (start < end)
        shares->list[shares->count++] = (struct ak_share){start, end - start, origin};
}

void shares_add_mapping(struct shares *files, struct ranges *copyable,
                        const struct proc_maps *mapping)
{
    const struct ak_share *last = files->count ? &files->list[files->count - 1] : NULL;
    uint64_t file = (mapping->inode * AK_HASH_FACTOR + mapping->device) * AK_HASH_FACTOR;

    /* The lines of a process that is running can overlap. */
    if (!mapping->inode || (last && mapping->start < last->address + last->bytes))
        return;
    add(files, mapping->start, mapping->end, (file >> 8) + 1 + mapping->offset / AK_SHARE_UNIT);
    if (!mapping->is_shared && (mapping->is_writable || !mapping->is_executable))
        ranges_add(copyable, mapping->start, mapping->end, 0);
}

static struct ranges as_ranges(const struct shares *shares)
{
    struct ranges ranges = {0};

    for (size_t i = 0; i < shares->count; i++)
        ranges_add(&ranges, shares->list[i].address,
                   shares->list[i].address + shares->list[i].bytes, 0);
    return ranges;
}

/* Adds the parts of a file's mapping that lie outside `copies`. */
static void add_file(struct shares *shares, const struct ak_share *file,
                     const struct ranges *copies)
{
    struct ranges whole = {&(struct ak_range){file->address, file->bytes, 0}, 1, 1, false};
    struct ranges parts = ranges_outside(&whole, copies);

    for (const struct ak_range *part = parts.list; part < parts.list + parts.count; part++)
        add(shares, part->address, range_end(part),
            file->origin + (part->address - file->address) / AK_SHARE_UNIT);
    ranges_release(&parts);
}

static int by_address(const void *a, const void *b)
{
    const struct ak_share *left = a, *right = b;

    return (left->address > right->address) - (left->address < right->address);
}

/* Adds the resident pages that are in none of the shares so far, and that a fork left shared. */
static void add_forked(struct shares *shares, pid_t id, const struct ranges *resident,
                       enum forking forking)
{
    struct ranges of_files = as_ranges(shares), private = ranges_outside(resident, &of_files);
    struct ranges found = {0};
    const struct ranges *shared = forking == JUST_FORKED ? &private : &found;

    if (forking == FORKED)
        resident_select(id, &private, PAGES_NOT_EXCLUSIVE, &found);
    for (size_t i = 0; i < shared->count; i++)
        add(shares, shared->list[i].address, range_end(&shared->list[i]), 0);
    if (shares->count)
        qsort(shares->list, shares->count, sizeof *shares->list, by_address);
    ranges_release(&of_files);
    ranges_release(&private);
    ranges_release(&found);
}

struct shares shares_find(pid_t id, const struct shares *files, const struct ranges *copyable,
                          const struct ranges *resident, enum forking forking)
{
    struct ranges doubtful = ranges_inside(resident, copyable), copies = {0};
    struct shares shares = {0};

    resident_select(id, &doubtful, PAGES_ANONYMOUS, &copies);
    for (size_t i = 0; i < files->count; i++)
        add_file(&shares, &files->list[i], &copies);
    if (forking != NEVER_FORKED)
        add_forked(&shares, id, resident, forking);
    ranges_release(&doubtful);
    ranges_release(&copies);
    return shares;
}

void shares_release(struct shares *shares)
{
    free(shares->list);
    *shares = (struct shares){0};
}
