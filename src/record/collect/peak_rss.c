/* Samples the peak RSS of a process image, and works out the recorder's part in it. */
#include "record/collect/peak_rss.h"

#include "base/system.h"
#include "record/collect/resident.h"
#include "record/launch/proc.h"
#include "record/launch/session.h"
#include "record/protocol/ring.h"

enum {
    SAMPLE_NS = 10 * 1000 * 1000,
    TICKETS_BETWEEN_SAMPLES = 2048, /* while the ring is still growing */
    SCAN_PAUSE = 100,               /* times as long as the last scan of the page map took */
    SMALL_PAGES =
        4, /* the control segment, the ring's head, and the process's and thread's state */
};

static uint64_t ring_bytes(const struct peak_rss *rss, uint64_t tickets)
{
    return ak_min(tickets, RING_SLOTS) * sizeof(struct event) + rss->stack_cache_bytes +
           SMALL_PAGES * (uint64_t)getpagesize();
}

void peak_rss_raise(struct peak_rss *rss, uint64_t tickets, uint64_t peak)
{
    rss->peak = ak_max(rss->peak, peak);
    if (peak > rss->peak_less_ring + ring_bytes(rss, tickets)) {
        rss->peak_less_ring = peak - ring_bytes(rss, tickets);
        rss->are_libraries_stale = true;
    }
}

/* What was read belongs to this image only if it has its ring afterwards, as an exec detaches it.
 */
static void sample(struct peak_rss *rss, uint64_t tickets, bool may_scan)
{
    struct proc_memory memory = proc_memory(rss->proc_id);
    uint64_t libraries, began_ns, ended_ns;

    rss->sampled_ns = began_ns = ak_now_ns();
    rss->tickets = tickets;
    if (!memory.peak || !segment_is_shared(rss->ring_id))
        return;
    peak_rss_raise(rss, tickets, memory.peak);
    rss->peak_anonymous = ak_max(rss->peak_anonymous, memory.anonymous);
    if (!may_scan || !rss->are_libraries_stale)
        return;
    libraries = resident_for_recorder(memory.thread, rss->has_stacks);
    if (libraries && segment_is_shared(rss->ring_id))
        rss->libraries = libraries;
    rss->are_libraries_stale = false;
    ended_ns = ak_now_ns();
    rss->next_scan_ns = ended_ns + SCAN_PAUSE * (ended_ns - began_ns);
}

void peak_rss_measure(struct peak_rss *rss, uint64_t tickets)
{
    sample(rss, tickets, true);
}

void peak_rss_poll(struct peak_rss *rss, uint64_t tickets, uint64_t now_ns)
{
    if (now_ns >= rss->sampled_ns + SAMPLE_NS ||
        (rss->tickets < RING_SLOTS && tickets >= rss->tickets + TICKETS_BETWEEN_SAMPLES))
        sample(rss, tickets, now_ns >= rss->next_scan_ns);
}

uint64_t peak_rss_of_recorder(const struct peak_rss *rss)
{
    return ak_min(rss->peak - rss->peak_less_ring + rss->libraries, rss->peak);
}
