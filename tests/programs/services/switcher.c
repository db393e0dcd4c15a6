/* Preloaded into a reader: puts new.rep and its context file in the place of trace.rep and its
 * own, just before the reader opens the second of those. */
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

int open(const char *path, int flags, ...)
{
    va_list arguments;
    mode_t mode;

    va_start(arguments, flags);
    mode = flags & O_CREAT ? va_arg(arguments, mode_t) : 0;
    va_end(arguments);
    if (!strcmp(path, "trace.rep.ctx") && rename("new.rep", "trace.rep") == 0)
        rename("new.rep.ctx", path);
    return openat(AT_FDCWD, path, flags, mode);
}

int open64(const char *path, int flags, ...) __attribute__((alias("open")));
