/* Samples the peak RSS of a process image, and works out the recorder's part in it. */
#include "record/collect/peak_rss.h"

#include "base/system.h"
#include "record/launch/proc.h"
#include "record/launch/session.h"

enum {
    SAMPLE_NS = 10 * 1000 * 1000,
    TICKETS_BETWEEN_SAMPLES = 2048, /* while the ring is still growing */
    SCAN_PAUSE = 100,               /* times as long as the last scan of the page map took */
    SAMPLE_PAUSE = 4, /* likewise for a sample, which thousands of threads make slow */
};

/* The time that this thread has run, which a busy machine does not stretch. */
static uint64_t processor_ns(void)
{
    struct timespec used;

    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    return (uint64_t)used.tv_sec * 1000000000 + (uint64_t)used.tv_nsec;
}

static uint64_t event_bytes(uint64_t tickets)
{
    return ak_min(tickets, RING_SLOTS) * sizeof(struct event);
}

void peak_rss_raise(struct peak_rss *rss, uint64_t tickets, uint64_t peak)
{
    uint64_t ranges = rss->ranges.all + event_bytes(ak_max(tickets, rss->ranges_tickets)) -
                      event_bytes(rss->ranges_tickets);

    rss->peak = ak_max(rss->peak, peak);
    if (peak > rss->peak_less_ranges + ranges) {
        rss->peak_less_ranges = peak - ranges;
        rss->are_tables_stale = true;
    }
}

/* What was read belongs to this image only if it has its ring afterwards, as an exec detaches it.
 */
static void sample(struct peak_rss *rss, uint64_t tickets, bool may_scan)
{
    uint64_t start_ns = processor_ns(), tables, began_ns, ended_ns;
    struct proc_memory memory = proc_memory(rss->proc_id);
    bool has_risen = memory.peak > rss->peak;
    struct resident ranges = {0};

    own_ranges_update(&rss->own, rss->ring);
    if (has_risen)
        ranges = resident_in_ranges(memory.thread, &rss->own);
    rss->sampled_ns = began_ns = ak_now_ns();
    rss->next_sample_ns = began_ns + SAMPLE_PAUSE * (processor_ns() - start_ns);
    rss->tickets = tickets;
    if (!memory.peak || !segment_is_shared(rss->ring_id))
        return;
    if (ranges.all) {
        rss->ranges = ranges;
        rss->ranges_tickets = tickets;
    }
    /* A page map is also empty while its process ends. */
    if (has_risen && (ranges.all || proc_memory(memory.thread).peak)) {
        rss->is_page_map_hidden = !ranges.all;
        peak_rss_raise(rss, tickets, memory.peak);
    }
    rss->peak_anonymous = ak_max(
        rss->peak_anonymous, memory.anonymous - ak_min(memory.anonymous, rss->ranges.anonymous));
    if (!may_scan || !rss->has_stacks || !rss->are_tables_stale)
        return;
    tables = resident_in_unwind_tables(memory.thread, &rss->own);
    if (tables && segment_is_shared(rss->ring_id))
        rss->tables = tables;
    rss->are_tables_stale = false;
    ended_ns = ak_now_ns();
    rss->next_scan_ns = ended_ns + SCAN_PAUSE * (ended_ns - began_ns);
}

void peak_rss_measure(struct peak_rss *rss, uint64_t tickets)
{
    sample(rss, tickets, true);
}

void peak_rss_poll(struct peak_rss *rss, uint64_t tickets, uint64_t now_ns)
{
    if (now_ns < rss->next_sample_ns)
        return;
    if (now_ns >= rss->sampled_ns + SAMPLE_NS ||
        (rss->tickets < RING_SLOTS && tickets >= rss->tickets + TICKETS_BETWEEN_SAMPLES))
        sample(rss, tickets, now_ns >= rss->next_scan_ns);
}

uint64_t peak_rss_of_recorder(const struct peak_rss *rss)
{
    return ak_min(rss->peak - rss->peak_less_ranges + rss->tables, rss->peak);
}
