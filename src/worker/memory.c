/* The memory pass: how much more is resident at the peak than before the heap was made. */
#include "base/system.h"
#include "worker/worker.h"

#include <unistd.h>

static const char status[] = "/proc/self/status";

static size_t page_size;
static uint64_t resident_before, code_before;

/* Writes to each page that the payload has gained, as a program would. */
static bool touch(struct ak_observer *self, const struct ak_step *step, struct ak_error *error)
{
    volatile char *payload = step->now.address;

    (void)self, (void)error;
    for (uint64_t at = step->old.size; at < step->now.size;
         at += page_size - ((uintptr_t)&payload[at] & (page_size - 1)))
        payload[at] = 1;
    return true;
}

static void prepare(struct worker *worker)
{
    static struct ak_observer toucher = {.after = touch};

    page_size = (size_t)getpagesize();
    ak_engine_observe(&worker->engine, &toucher);
    code_before = ak_proc_bytes(status, "RssFile");
    resident_before = ak_proc_bytes(status, "VmRSS");
}

static void finish(struct worker *worker)
{
    /* Pages of code come in as the replay first runs them; they are not the allocator's memory. */
    uint64_t base = resident_before + ak_proc_bytes(status, "RssFile") - code_before;
    uint64_t peak = ak_proc_bytes(status, "VmHWM");

    worker->result->peak_rss_bytes = peak > base ? peak - base : 0;
}

const struct pass_steps memory_steps = {prepare, worker_replay, finish};
