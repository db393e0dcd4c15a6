#include "record/collect/peak_rss.h"

#include "base/system.h"
#include "record/collect/resident.h"
#include "record/launch/proc.h"
#include "record/launch/session.h"
#include "record/protocol/ring.h"

enum {
    LOOK_NS = 10 * 1000 * 1000,
    TICKETS_BETWEEN_LOOKS = 2048, /* while the ring is still growing */
    SURVEY_REST = 100,            /* times as long as the survey took */
    SMALL_PAGES =
        4, /* the control segment, the ring's head, and the process's and thread's state */
};

static uint64_t ring_bytes(const struct footprint *footprint, uint64_t tickets)
{
    return ak_min(tickets, RING_SLOTS) * sizeof(struct event) + footprint->memo_bytes +
           SMALL_PAGES * (uint64_t)getpagesize();
}

void footprint_raise(struct footprint *footprint, uint64_t tickets, uint64_t peak)
{
    footprint->peak = ak_max(footprint->peak, peak);
    if (peak > footprint->peak_less_ring + ring_bytes(footprint, tickets)) {
        footprint->peak_less_ring = peak - ring_bytes(footprint, tickets);
        footprint->are_libraries_stale = true;
    }
}

/* What was read belongs to this image only if it has its ring afterwards, as an exec detaches it.
 */
static void look(struct footprint *footprint, uint64_t tickets, bool may_survey)
{
    struct proc_memory memory = proc_memory(footprint->pid);
    uint64_t libraries, began_ns, ended_ns;

    footprint->looked_ns = began_ns = ak_now_ns();
    footprint->tickets = tickets;
    if (!memory.peak || !segment_is_shared(footprint->ring_id))
        return;
    footprint_raise(footprint, tickets, memory.peak);
    footprint->peak_anonymous = ak_max(footprint->peak_anonymous, memory.anonymous);
    if (!may_survey || !footprint->are_libraries_stale)
        return;
    libraries = resident_for_recorder(memory.thread, footprint->has_stacks);
    if (libraries && segment_is_shared(footprint->ring_id))
        footprint->libraries = libraries;
    footprint->are_libraries_stale = false;
    ended_ns = ak_now_ns();
    footprint->next_survey_ns = ended_ns + SURVEY_REST * (ended_ns - began_ns);
}

void footprint_measure(struct footprint *footprint, uint64_t tickets)
{
    look(footprint, tickets, true);
}

void footprint_follow(struct footprint *footprint, uint64_t tickets, uint64_t now_ns)
{
    if (now_ns >= footprint->looked_ns + LOOK_NS ||
        (footprint->tickets < RING_SLOTS && tickets >= footprint->tickets + TICKETS_BETWEEN_LOOKS))
        look(footprint, tickets, now_ns >= footprint->next_survey_ns);
}

uint64_t footprint_of_recorder(const struct footprint *footprint)
{
    return ak_min(footprint->peak - footprint->peak_less_ring + footprint->libraries,
                  footprint->peak);
}
