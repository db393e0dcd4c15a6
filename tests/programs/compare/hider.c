/* Preloaded, it makes jemalloc seem not to be installed. */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

int access(const char *name, int type)
{
    if (!strstr(name, "libjemalloc"))
        return faccessat(AT_FDCWD, name, type, 0);
    errno = ENOENT;
    return -1;
}
