/* Compares this process's resident size with the memory guard's limit. */
#include "pass/guard.h"

#include "base/units.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

/* The second number in statm counts resident pages. */
static uint64_t resident_bytes(int fd)
{
    char text[64] = "";
    uint64_t pages = 0;

    if (fd < 0 || pread(fd, text, sizeof text - 1, 0) <= 0)
        return 0;
    for (const char *at = strchr(text, ' '); at && *++at >= '0';)
        pages = pages * 10 + (uint64_t)(*at - '0');
    return pages * (uint64_t)getpagesize();
}

struct ak_guard ak_guard_start(uint64_t limit)
{
    int fd = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);

    return (struct ak_guard){fd, resident_bytes(fd), limit};
}

bool ak_guard_is_passed(const struct ak_guard *guard)
{
    uint64_t now = resident_bytes(guard->fd);

    return now > guard->start && now - guard->start > guard->limit;
}

void ak_guard_release(struct ak_guard *guard)
{
    if (guard->fd >= 0)
        close(guard->fd);
    guard->fd = -1;
}

void ak_guard_explain(uint64_t limit, uint64_t op, struct ak_error *error)
{
    ak_error_set(error,
                 "the memory guard stopped the replay at op %s, past the %s that can be spared "
                 "here; this is no fault of the allocator. Use fewer jobs, or more memory",
                 ak_count_text(op).text, ak_bytes_text(limit).text);
}
