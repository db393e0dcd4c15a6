/* The latency pass: reads the clock around every op, and keeps a histogram of the times. */
#include "base/system.h"
#include "pass/worker/steps.h"

/* Times up to 2^FINE_BITS ns are exact, and longer ones are within 1 part in half that. */
enum { FINE_BITS = 7, BUCKETS = 64 << FINE_BITS, CALIBRATIONS = 1001 };

/* Threads share it, so it is added to atomically. */
static uint64_t counts[BUCKETS];
static uint64_t clock_ns; /* the cost of the clock and the observers themselves */
static _Thread_local uint64_t start;

static size_t bucket_of(uint64_t ns)
{
    unsigned shift = (unsigned)ak_max(ak_log2_up(ns + 1), FINE_BITS) - FINE_BITS;

    return (size_t)shift << FINE_BITS | ns >> shift;
}

static double ns_of(size_t bucket)
{
    return (double)((uint64_t)(bucket % (1 << FINE_BITS)) << (bucket >> FINE_BITS));
}

static double percentile(double share)
{
    uint64_t total = 0, seen = 0;
    size_t bucket = 0;

    for (size_t i = 0; i < BUCKETS; i++)
        total += counts[i];
    while ((double)(seen += counts[bucket]) < share * (double)total)
        bucket++;
    return ns_of(bucket);
}

static bool before(struct ak_observer *self, const struct ak_step *step, struct ak_error *error)
{
    (void)self, (void)step, (void)error;
    start = ak_now_ns();
    return true;
}

static bool after(struct ak_observer *self, const struct ak_step *step, struct ak_error *error)
{
    uint64_t ns = ak_now_ns() - start;

    (void)self, (void)step, (void)error;
    __atomic_fetch_add(&counts[bucket_of(ns - ak_min(ns, clock_ns))], 1, __ATOMIC_RELAXED);
    return true;
}

static void prepare(struct worker *worker)
{
    static struct ak_observer timer = {.before = before, .after = after};

    for (int i = 0; i < CALIBRATIONS; i++) {
        before(NULL, NULL, NULL);
        after(NULL, NULL, NULL);
    }
    clock_ns = (uint64_t)percentile(0.5);
    for (size_t i = 0; i < BUCKETS; i++)
        counts[i] = 0;
    ak_engine_observe(&worker->engine, &timer);
    time_steps.prepare(worker);
}

static bool run(struct worker *worker)
{
    return time_steps.run(worker);
}

static void finish(struct worker *worker)
{
    for (size_t i = 0; i < AK_PERCENTILES; i++)
        worker->result->latency_ns[i] = percentile(ak_percentiles[i]);
}

const struct pass_steps latency_steps = {.prepare = prepare, .run = run, .finish = finish};
