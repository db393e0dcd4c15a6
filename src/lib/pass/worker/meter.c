/* Reads the worker's resident size and its high-water mark from /proc. */
#include "pass/worker/meter.h"

#include "base/proc.h"

#include <fcntl.h>
#include <unistd.h>

static struct {
    bool has_started;
    uint64_t own;           /* bytes that are left out */
    uint64_t high_water;    /* the kernel's, as last seen or reset */
    uint64_t highest, peak; /* since the last mark, and since the start */
} meter;

static uint64_t less_own(uint64_t bytes)
{
    return bytes - ak_min(bytes, meter.own);
}

static bool reset_high_water(void)
{
    int fd = open("/proc/self/clear_refs", O_WRONLY | O_CLOEXEC);
    bool done = fd >= 0 && write(fd, "5", 1) == 1;

    if (fd >= 0)
        close(fd);
    return done;
}

/* VmHWM starts afresh at exec, which ru_maxrss does not. Where it cannot be reset, it tells of the
 * time since the last reading only if it has risen. */
static struct ak_resident read_counts(void)
{
    struct ak_proc_file status = ak_proc_read("/proc/self/status");
    uint64_t all = ak_proc_field_bytes(&status, "VmRSS");
    uint64_t anonymous = ak_proc_field_bytes(&status, "RssAnon");
    uint64_t high_water = ak_proc_field_bytes(&status, "VmHWM");

    ak_proc_release(&status);
    meter.highest =
        ak_max(meter.highest, less_own(high_water > meter.high_water ? high_water : all));
    meter.peak = ak_max(meter.peak, meter.highest);
    meter.high_water = reset_high_water() ? 0 : high_water;
    return (struct ak_resident){less_own(all), less_own(anonymous)};
}

/* smaps_rollup walks the page tables: it is slow, but exact where an older kernel's running counts
 * lag by some pages for each CPU. */
static struct ak_resident read_exactly(void)
{
    static const char path[] = "/proc/self/smaps_rollup";

    return (struct ak_resident){less_own(ak_proc_bytes(path, "Rss")),
                                less_own(ak_proc_bytes(path, "Anonymous"))};
}

struct ak_resident meter_start(void)
{
    meter.has_started = true;
    return read_exactly();
}

struct ak_resident meter_now(void)
{
    return read_counts();
}

struct ak_mark meter_mark(void)
{
    struct ak_mark mark = {.now = read_counts()};

    mark.highest = ak_max(meter.highest, mark.now.all);
    meter.highest = 0;
    return mark;
}

/* Pages of files only ever come in. */
struct ak_resident meter_peak(void)
{
    struct ak_resident end = read_exactly();
    uint64_t peak;

    if (!end.all)
        return end;
    read_counts();
    peak = ak_max(end.all, meter.peak);
    return (struct ak_resident){peak, end.anonymous + peak - end.all};
}

void meter_take_own(void *pages, size_t bytes)
{
    if (meter.has_started) {
        read_counts();
        meter.own += bytes;
    }
    memset(pages, 0, bytes);
}
