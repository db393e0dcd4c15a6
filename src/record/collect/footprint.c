/* Takes snapshots of a process image, and counts the recorder's share of its resident memory. */
#include "record/collect/footprint.h"

#include "record/collect/regions.h"
#include "record/collect/resident.h"
#include "record/launch/proc.h"
#include "record/launch/session.h"

#include <unistd.h>

uint64_t footprint_rss(struct footprint *footprint)
{
    return proc_rss(footprint->process, &footprint->thread);
}

/* An exec detaches the ring. */
bool footprint_is_current(struct footprint *footprint)
{
    pid_t thread = footprint->thread;

    return footprint_rss(footprint) && footprint->thread == thread &&
           segment_is_shared(footprint->ring_id);
}

/* The pool lists a range before it touches it, so a list that is made after a look at the process
 * has all of the pool that the look saw. */
static struct ranges own_ranges(const struct footprint *footprint)
{
    uint64_t page = (uint64_t)getpagesize();
    struct ranges own = {0};

    for (size_t i = 0, count = ak_min(footprint->ring->range_count, MAX_RANGES); i < count; i++) {
        struct range range = footprint->ring->ranges[i];

        /* The program may have overwritten the list. */
        if (range.start % page == 0 && range.start <= INT64_MAX && range.bytes <= MAX_RANGE_BYTES)
            ranges_add(&own, range.start, range.start + ak_round_up(range.bytes, page), 0);
    }
    for (size_t i = 0; footprint->has_stacks && i < footprint->unwind_tables.count; i++)
        ranges_add(&own, footprint->unwind_tables.list[i].address,
                   range_end(&footprint->unwind_tables.list[i]), 0);
    ranges_sort(&own);
    return own;
}

/* True if the look succeeded and was at this image. */
static bool end_look(struct footprint *footprint, bool was_read)
{
    if (!footprint_is_current(footprint))
        return false;
    footprint->is_hidden = !was_read;
    return was_read;
}

static void set_share(struct footprint *footprint, uint64_t bytes)
{
    footprint->share = bytes;
    footprint->share_tickets = footprint->ring->head;
}

static bool leave_out_share(struct footprint *footprint, const struct pages *all,
                            struct pages *pages)
{
    struct ranges own = own_ranges(footprint);

    pages->regions = ranges_outside(&all->regions, &own);
    pages->resident = ranges_inside(&all->resident, &pages->regions);
    if (pages->resident.is_short) {
        pages_release(pages);
    } else {
        uint64_t share = 0;

        for (size_t i = 0; i < own.count; i++)
            share +=
                ranges_bytes_between(&all->resident, own.list[i].address, range_end(&own.list[i]));
        set_share(footprint, share);
    }
    ranges_release(&own);
    return pages->resident.count;
}

bool footprint_snapshot(struct footprint *footprint, struct pages *pages)
{
    struct ranges unwind_tables = {0}, copyable = {0};
    struct shares files = {0};
    struct pages all = {0};
    bool done;

    *pages = (struct pages){0};
    regions_read(footprint->thread, &all.regions, &unwind_tables, &files, &copyable);
    done = all.regions.count &&
           resident_between(footprint->thread, 0,
                            range_end(&all.regions.list[all.regions.count - 1]), &all.resident);
    if (done)
        all.shares =
            shares_find(footprint->thread, &files, &copyable, &all.resident, footprint->forking);
    shares_release(&files);
    ranges_release(&copyable);
    done = end_look(footprint, done);
    ranges_release(done ? &footprint->unwind_tables : &unwind_tables);
    if (done) {
        footprint->unwind_tables = unwind_tables;
        done = leave_out_share(footprint, &all, pages);
    }
    if (done) {
        pages->shares = all.shares;
        all.shares = (struct shares){0};
    }
    pages_release(&all);
    return done;
}

void pages_release(struct pages *pages)
{
    ranges_release(&pages->regions);
    ranges_release(&pages->resident);
    shares_release(&pages->shares);
}

void footprint_count_share(struct footprint *footprint)
{
    struct ranges own = own_ranges(footprint), resident = {0};

    /* The library avoids reading what it has not written, so it has few zero pages. */
    if (end_look(footprint, resident_in_ranges(footprint->thread, &own, &resident)))
        set_share(footprint, ranges_bytes(&resident));
    ranges_release(&own);
    ranges_release(&resident);
}

static uint64_t event_bytes(uint64_t tickets)
{
    return ak_round_up(ak_min(tickets, RING_SLOTS) * sizeof(struct event), (uint64_t)getpagesize());
}

uint64_t footprint_share(const struct footprint *footprint, uint64_t tickets)
{
    return footprint->share + event_bytes(ak_max(tickets, footprint->share_tickets)) -
           event_bytes(footprint->share_tickets);
}

void footprint_release(struct footprint *footprint)
{
    ranges_release(&footprint->unwind_tables);
}
