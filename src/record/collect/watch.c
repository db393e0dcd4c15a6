/* Samples a process image's RSS and takes snapshots, within a share of the run's time. */
#include "record/collect/watch.h"

#include "base/system.h"
#include "record/launch/proc.h"
#include "record/launch/session.h"

#include <time.h>

enum {
    MS = 1000 * 1000,
    SAMPLE_NS = MS * 9 / 10, /* a little under the collector's tick */
    SLOWEST_SAMPLE_NS = 16 * MS,
    PEAK_NS = 20 * MS,
    SNAPSHOT_NS = 10 * MS,
    TICKETS_BETWEEN_PEAKS = 2048, /* while the ring is still growing */

    /* The gaps grow with the image's age, so that their number grows only as its logarithm. */
    SAMPLES_IN_AN_AGE = 10000,
    SNAPSHOTS_IN_AN_AGE = 100,

    /* Each pause is this many times as long as the look before it. */
    PEAK_PAUSE = 200,
    SNAPSHOT_PAUSE = 100,
};

/* The time that this thread has run, which a busy machine does not stretch. */
static uint64_t processor_ns(void)
{
    struct timespec used;

    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    return (uint64_t)used.tv_sec * 1000 * MS + (uint64_t)used.tv_nsec;
}

static uint64_t less(uint64_t amount, uint64_t part)
{
    return amount - ak_min(amount, part);
}

static bool differs_noticeably(uint64_t rss, uint64_t earlier)
{
    return less(rss, earlier) + less(earlier, rss) >= ak_max(64 << 10, earlier / 256);
}

static uint64_t tickets_drawn(const struct watch *watch)
{
    return watch->footprint.ring->head;
}

static struct moment moment_now(const struct watch *watch, uint64_t now_ns)
{
    return (struct moment){.ticket = tickets_drawn(watch),
                           .event.time_ms = (uint32_t)(less(now_ns, watch->started_ns) / MS)};
}

static void add_sample(struct watch *watch, uint64_t now_ns)
{
    struct moment moment = moment_now(watch, now_ns);

    moment.event.kind = AK_EVENT_RSS;
    moment.event.values[0] = watch->sampled_rss = watch->rss;
    moments_push(&watch->moments, moment);
    watch->highest_sample = ak_max(watch->highest_sample, watch->rss);
    watch->sampled_ns = now_ns;
}

static void read_rss(struct watch *watch)
{
    uint64_t rss = footprint_rss(&watch->footprint);

    if (rss)
        watch->rss = less(rss, footprint_share(&watch->footprint, tickets_drawn(watch)));
}

static void sample(struct watch *watch, uint64_t now_ns)
{
    uint64_t gap_ns = less(now_ns, watch->started_ns) / SAMPLES_IN_AN_AGE;

    read_rss(watch);
    if (!differs_noticeably(watch->rss, watch->sampled_rss))
        return;
    watch->moved_ns = now_ns;
    if ((watch->rss > watch->highest_sample || now_ns >= watch->sampled_ns + gap_ns) &&
        segment_is_shared(watch->footprint.ring_id))
        add_sample(watch, now_ns);
}

void watch_raise_peak(struct watch *watch, uint64_t tickets, uint64_t peak)
{
    watch->peak = ak_max(watch->peak, peak);
    watch->own_peak =
        ak_max(watch->own_peak, less(peak, footprint_share(&watch->footprint, tickets)));
}

static void read_peak(struct watch *watch, bool is_share_fresh)
{
    struct footprint *footprint = &watch->footprint;
    struct proc_memory memory = proc_memory(footprint->thread);
    bool has_risen = memory.peak > watch->peak;

    watch->peak_ns = ak_now_ns();
    watch->peak_tickets = tickets_drawn(watch);
    if (!is_share_fresh && (has_risen || watch->moved_ns + PEAK_NS > watch->peak_ns))
        footprint_count_share(footprint);
    if (!memory.peak || !footprint_is_current(footprint))
        return;
    if (has_risen) {
        watch->was_peak_hidden = footprint->is_hidden;
        watch_raise_peak(watch, watch->peak_tickets, memory.peak);
    }
    watch->peak_anonymous = ak_max(watch->peak_anonymous, less(memory.anonymous, footprint->share));
}

static void charge(struct watch *watch, uint64_t cost_ns, uint64_t now_ns)
{
    /* Time that was not used may be saved up, but only so far. */
    uint64_t earliest = now_ns - less(now_ns, watch->started_ns) / 4;

    watch->repaid_ns = ak_max(watch->repaid_ns, earliest) + SNAPSHOT_PAUSE * cost_ns;
}

/* The ticket is taken after the look. A program that gives back much meanwhile waits for it. */
static void take_snapshot(struct watch *watch, uint32_t reasons, unsigned sharers)
{
    uint64_t start_ns = processor_ns(), now_ns;
    struct moment moment;
    struct pages pages;
    bool was_taken = footprint_snapshot(&watch->footprint, &pages);

    now_ns = ak_now_ns();
    moment = moment_now(watch, now_ns);
    watch->was_hidden |= watch->footprint.is_hidden;
    if (was_taken) {
        watch->rss = ranges_bytes(&pages.resident);
        if (watch->rss > watch->highest_snapshot)
            reasons |= AK_SNAPSHOT_HIGH;
        watch->highest_snapshot = ak_max(watch->highest_snapshot, watch->rss);
        if (differs_noticeably(watch->rss, watch->sampled_rss))
            add_sample(watch, now_ns);
        moment.ticket = tickets_drawn(watch);
        moment.pages = pages;
        moment.reasons = reasons;
        moments_push(&watch->moments, moment);
    }
    watch->snapshot.rss = watch->rss;
    watch->snapshot.tickets = moment.ticket;
    watch->snapshot.ns = now_ns;
    watch->snapshot.reasons = reasons;
    charge(watch, (processor_ns() - start_ns) * sharers, now_ns);
}

void watch_start(struct watch *watch, bool is_forked)
{
    take_snapshot(watch, is_forked ? AK_SNAPSHOT_INHERITED : 0, 0);
    read_peak(watch, true);
    watch->moved_ns = watch->started_ns;
}

static bool is_peak_due(const struct watch *watch, uint64_t now_ns)
{
    if (watch->peak_tickets < RING_SLOTS &&
        tickets_drawn(watch) >= watch->peak_tickets + TICKETS_BETWEEN_PEAKS &&
        watch->rss < watch->highest_sample)
        return true;
    return now_ns >= watch->next_peak_ns && now_ns >= watch->peak_ns + PEAK_NS;
}

static bool is_snapshot_due(const struct watch *watch, uint64_t now_ns)
{
    uint64_t gap_ns = ak_max(SNAPSHOT_NS, less(now_ns, watch->started_ns) / SNAPSHOTS_IN_AN_AGE);

    if (now_ns < watch->repaid_ns)
        return false;
    if (now_ns >= watch->snapshot.ns + SNAPSHOT_NS && !watch->footprint.is_hidden &&
        watch->rss > watch->highest_snapshot + peak_tolerance(watch->rss))
        return true;
    return now_ns >= watch->snapshot.ns + gap_ns &&
           (tickets_drawn(watch) != watch->snapshot.tickets ||
            differs_noticeably(watch->rss, watch->snapshot.rss));
}

void watch_poll(struct watch *watch, uint64_t now_ns, unsigned sharers)
{
    uint64_t gap_ns;

    if (now_ns < watch->next_sample_ns || !watch->footprint.thread)
        return;
    sample(watch, now_ns);
    gap_ns = ak_min(less(now_ns, watch->moved_ns) / 8, SLOWEST_SAMPLE_NS);
    watch->next_sample_ns = now_ns + ak_max(gap_ns, (uint64_t)SAMPLE_NS * ((sharers + 1) / 2));
    if (is_snapshot_due(watch, now_ns))
        take_snapshot(watch, 0, sharers);
    if (is_peak_due(watch, now_ns)) {
        uint64_t start_ns = processor_ns();

        read_peak(watch, watch->snapshot.ns >= now_ns);
        watch->next_peak_ns = now_ns + PEAK_PAUSE * (processor_ns() - start_ns);
    }
}

void watch_end(struct watch *watch, bool wants_snapshot)
{
    read_rss(watch);
    /* A search through PATH tries one exec after another, and each makes two events. */
    if (watch->snapshot.reasons & AK_SNAPSHOT_END &&
        tickets_drawn(watch) <= watch->snapshot.tickets + 2 &&
        !differs_noticeably(watch->rss, watch->snapshot.rss)) {
        watch->snapshot.tickets = tickets_drawn(watch);
        wants_snapshot = false;
    }
    if (wants_snapshot)
        take_snapshot(watch, AK_SNAPSHOT_END, 1);
    read_peak(watch, wants_snapshot);
}

void watch_release(struct watch *watch)
{
    moments_release(&watch->moments);
    footprint_release(&watch->footprint);
}
