/* Preloaded into allocrec, to which alone it does these things:
 *   KILL_AT=N       kills it before its Nth change to the name of a file
 *   DAYS=FILE       sets its monotonic clock ahead by a day for each byte in that file */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static const char *setting(const char *name)
{
    return strcmp(program_invocation_short_name, "allocrec") ? NULL : getenv(name);
}

static void count_change(void)
{
    static long changes;
    const char *limit = setting("KILL_AT");

    if (limit && ++changes == strtol(limit, NULL, 10))
        raise(SIGKILL);
}

int rename(const char *from, const char *to)
{
    count_change();
    return renameat(AT_FDCWD, from, AT_FDCWD, to);
}

int unlink(const char *path)
{
    count_change();
    return unlinkat(AT_FDCWD, path, 0);
}

int clock_gettime(clockid_t clock, struct timespec *time)
{
    const char *days = setting("DAYS");
    int result = (int)syscall(SYS_clock_gettime, clock, time);
    struct stat status;

    if (days && clock == CLOCK_MONOTONIC && stat(days, &status) == 0)
        time->tv_sec += status.st_size * 24 * 60 * 60;
    return result;
}
