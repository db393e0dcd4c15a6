/* Samples a process image's RSS and takes snapshots, within a share of the run's time. */
#include "record/collect/watch.h"

#include "base/system.h"
#include "record/collect/cost.h"
#include "record/launch/proc.h"
#include "record/launch/session.h"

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
    QUIET_GAPS = 10,

    /* Each pause is this many times as long as the look before it. */
    PEAK_PAUSE = 200,
    SNAPSHOT_PAUSE = 100,
    WAIT_PAUSE = 100,

    FREE_WAITS = 200, /* needless ones, before the program is told to check less often */
};

static bool differs_noticeably(uint64_t rss, uint64_t earlier)
{
    return ak_distance(rss, earlier) >= ak_max(64 << 10, earlier / 256);
}

/* How far the highest snapshot may lie below a peak: a little under 3% or 1 MiB. */
static uint64_t tolerance(uint64_t peak)
{
    return ak_max(768 << 10, peak / 40);
}

/* The lowest RSS that is as good as the highest so far. */
static uint64_t good_enough(const struct watch *watch)
{
    uint64_t peak = ak_max(watch->highest_sample, watch->rss);

    return ak_less(peak, tolerance(peak));
}

static uint64_t age_ns(const struct watch *watch, uint64_t now_ns)
{
    return ak_less(now_ns, watch->started_ns + watch->forgotten_ns);
}

static uint64_t tickets_drawn(const struct watch *watch)
{
    return watch->footprint.ring->head;
}

static struct moment moment_now(const struct watch *watch, uint64_t now_ns)
{
    return (struct moment){.ticket = tickets_drawn(watch),
                           .event.time_ms = (uint32_t)(ak_less(now_ns, watch->started_ns) / MS)};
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
        watch->rss = ak_less(rss, footprint_share(&watch->footprint, tickets_drawn(watch)));
}

static void sample(struct watch *watch, uint64_t now_ns)
{
    uint64_t gap_ns = age_ns(watch, now_ns) / SAMPLES_IN_AN_AGE;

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
        ak_max(watch->own_peak, ak_less(peak, footprint_share(&watch->footprint, tickets)));
}

/* The share is counted after the peak is read, or what the recorder added between them would be
 * taken for the program's. Only in a process that stands still is an earlier count as good. */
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
    watch->peak_anonymous =
        ak_max(watch->peak_anonymous, ak_less(memory.anonymous, footprint->share));
}

static uint64_t release_step(const struct watch *watch)
{
    enum { WAITS_IN_A_DOUBLING = 16, MAX_DOUBLINGS = 20 };
    uint64_t doublings = ak_less(watch->needless_waits, FREE_WAITS) / WAITS_IN_A_DOUBLING;

    return tolerance(watch->highest_snapshot) / 4 << ak_min(doublings, MAX_DOUBLINGS);
}

/* Tells the program when to wait. A peak that has passed is not worth waiting for. */
static void set_guard(struct watch *watch)
{
    struct ring *ring = watch->footprint.ring;
    uint64_t best = watch->highest_snapshot, share = footprint_share(&watch->footprint, ring->head);
    bool is_covered = best >= good_enough(watch) || watch->rss <= best;
    uint64_t covered = best + tolerance(best) + share;

    if (watch->rss + tolerance(watch->rss) < watch->own_peak)
        covered = ak_max(covered, watch->peak);
    if (watch->footprint.is_hidden || !watch->footprint.process)
        covered = UINT64_MAX;
    /* The program reads these cache lines for every event. */
    if (ring->is_covered != is_covered)
        ring->is_covered = is_covered;
    if (ring->covered_peak != covered)
        ring->covered_peak = covered;
    if (ring->release_step != release_step(watch))
        ring->release_step = release_step(watch);
}

static void charge(struct watch *watch, uint64_t cost_ns, uint64_t now_ns)
{
    /* Time that was not used may be saved up, but only so far. */
    uint64_t earliest = now_ns - ak_less(now_ns, watch->started_ns) / 4;

    watch->repaid_ns = ak_max(watch->repaid_ns, earliest) + SNAPSHOT_PAUSE * cost_ns;
}

/* Exact, where read_peak takes off the recorder's files too. */
static uint64_t anonymous_bytes(const struct pages *pages)
{
    uint64_t bytes = 0;

    for (size_t i = 0; i < pages->regions.count; i++) {
        const struct ak_range *region = &pages->regions.list[i];

        if (region->kind == AK_REGION_ANONYMOUS || region->kind == AK_REGION_BREAK)
            bytes += ranges_bytes_between(&pages->resident, region->address, range_end(region));
    }
    return bytes;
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
        watch->peak_anonymous = ak_max(watch->peak_anonymous, anonymous_bytes(&pages));
        watch->highest_snapshot = ak_max(watch->highest_snapshot, watch->rss);
        if (differs_noticeably(watch->rss, watch->sampled_rss))
            add_sample(watch, now_ns);
        moment.ticket = tickets_drawn(watch);
        touched_look(watch->touched, &watch->footprint, &pages.resident, moment, &watch->moments);
        if (reasons & AK_SNAPSHOT_END)
            touched_look_at_all(watch->touched, &pages.resident, moment, &watch->moments);
        moment.pages = pages;
        moment.reasons = reasons;
        moments_push(&watch->moments, moment);
    }
    watch->snapshot.rss = watch->rss;
    watch->snapshot.tickets = moment.ticket;
    watch->snapshot.ns = now_ns;
    watch->snapshot.reasons = reasons;
    watch->snapshot.cost_ns = processor_ns() - start_ns;
    watch->snapshot.put_off_ns = 0;
    charge(watch, watch->snapshot.cost_ns * sharers, now_ns);
}

void watch_start(struct watch *watch, bool is_forked)
{
    watch->footprint.forking = is_forked ? JUST_FORKED : NEVER_FORKED;
    take_snapshot(watch,
                  is_forked || watch->footprint.ring->is_attached ? AK_SNAPSHOT_INHERITED : 0, 0);
    watch->footprint.forking = is_forked ? FORKED : NEVER_FORKED;
    read_peak(watch, true);
    watch->moved_ns = watch->waits_paid_ns = watch->started_ns;
    set_guard(watch);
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
    uint64_t gap_ns = ak_max(SNAPSHOT_NS, age_ns(watch, now_ns) / SNAPSHOTS_IN_AN_AGE);

    if (now_ns < watch->repaid_ns)
        return false;
    if (now_ns >= watch->snapshot.ns + SNAPSHOT_NS && !watch->footprint.is_hidden &&
        watch->rss > watch->highest_snapshot + tolerance(watch->rss))
        return true;
    /* A write to a page that a fork left shared changes neither RSS nor the ring. */
    if (watch->footprint.forking == FORKED && now_ns >= watch->snapshot.ns + QUIET_GAPS * gap_ns)
        return true;
    return now_ns >= watch->snapshot.ns + gap_ns &&
           (tickets_drawn(watch) != watch->snapshot.tickets ||
            differs_noticeably(watch->rss, watch->snapshot.rss));
}

static void pay_for_waits(struct watch *watch, uint64_t now_ns)
{
    uint64_t paid = ak_less(now_ns, watch->waits_paid_ns) / WAIT_PAUSE / WAIT_NS;

    watch->needless_waits = ak_less(watch->needless_waits, paid);
    watch->waits_paid_ns += paid * WAIT_PAUSE * WAIT_NS;
}

void watch_poll(struct watch *watch, uint64_t now_ns, unsigned sharers)
{
    uint64_t gap_ns;

    if (now_ns < watch->next_sample_ns || !watch->footprint.thread)
        return;
    /* A new high brings a snapshot whatever it costs, so this waits until one is affordable. */
    if (watch->has_stale_highs && now_ns >= watch->repaid_ns) {
        watch->highest_sample = watch->highest_snapshot = 0;
        watch->has_stale_highs = false;
    }
    sample(watch, now_ns);
    gap_ns = ak_min(ak_less(now_ns, watch->moved_ns) / 8, SLOWEST_SAMPLE_NS);
    watch->next_sample_ns = now_ns + ak_max(gap_ns, (uint64_t)SAMPLE_NS * ((sharers + 1) / 2));
    if (is_snapshot_due(watch, now_ns))
        take_snapshot(watch, 0, sharers);
    if (is_peak_due(watch, now_ns)) {
        uint64_t start_ns = processor_ns();

        read_peak(watch, false);
        watch->next_peak_ns = now_ns + PEAK_PAUSE * (processor_ns() - start_ns);
    }
    pay_for_waits(watch, now_ns);
    touched_pace(watch->touched, watch->footprint.ring, ak_less(now_ns, watch->started_ns));
    set_guard(watch);
}

/* A process that is growing would soon need another snapshot. So it is put off while RSS is sure to
 * stay near its peak, unless the waits have cost more than it would. No budget holds it back. */
void watch_before_fall(struct watch *watch, uint64_t bytes)
{
    uint64_t now_ns = ak_now_ns(), enough;

    if (bytes) {
        sample(watch, now_ns);
        enough = good_enough(watch);
        if (watch->highest_snapshot < enough &&
            watch->rss > watch->highest_snapshot + tolerance(watch->rss) / 4 &&
            (ak_less(watch->rss, bytes + release_step(watch)) < enough ||
             watch->snapshot.put_off_ns > watch->snapshot.cost_ns)) {
            take_snapshot(watch, 0, 1);
            read_peak(watch, false);
        } else if (watch->highest_snapshot < enough) {
            watch->snapshot.put_off_ns += WAIT_NS;
        } else {
            watch->needless_waits++;
        }
        set_guard(watch);
    }
    touched_look(watch->touched, &watch->footprint, NULL, moment_now(watch, now_ns),
                 &watch->moments);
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

void watch_forget_past(struct watch *watch, uint64_t now_ns)
{
    watch->forgotten_ns = ak_less(now_ns, watch->started_ns);
    watch->has_stale_highs = true;
    watch->sampled_rss = 0;
}

void watch_release(struct watch *watch)
{
    moments_release(&watch->moments);
    footprint_release(&watch->footprint);
}
