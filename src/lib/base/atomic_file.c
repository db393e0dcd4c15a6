/* Replaces a file atomically, by writing a temporary one and renaming it. */
#include "base/atomic_file.h"

#include "base/system.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Beside the target, since rename cannot cross file systems; a link is followed, not replaced. */
static int open_temporary(struct ak_atomic_file *file, const char *path, bool exists)
{
    const char *slash;
    char *name;
    int fd;

    file->target = exists ? realpath(path, NULL) : strdup(path);
    if (!file->target)
        return -1;
    slash = strrchr(file->target, '/');
    if (asprintf(&name, "%.*s.allockit-%d-%" PRIx64, slash ? (int)(slash + 1 - file->target) : 0,
                 file->target, (int)getpid(), ak_now_ns()) < 0)
        return -1;
    fd = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (fd >= 0)
        file->temporary = name;
    else
        free(name);
    return fd;
}

bool ak_atomic_file_open(struct ak_atomic_file *file, const char *path, struct ak_error *error)
{
    struct stat earlier;
    bool exists = stat(path, &earlier) == 0;

    *file = (struct ak_atomic_file){0};
    file->fd = exists && !S_ISREG(earlier.st_mode) ? open(path, O_WRONLY | O_CLOEXEC)
                                                   : open_temporary(file, path, exists);
    if (file->fd < 0) {
        ak_error_set(error, "cannot create it: %s", strerror(errno));
        ak_atomic_file_discard(file);
        return false;
    }
    if (exists && file->temporary)
        fchmod(file->fd, earlier.st_mode & 0777);
    return true;
}

bool ak_atomic_file_commit(struct ak_atomic_file *file, struct ak_error *error)
{
    bool done =
        close(file->fd) == 0 && (!file->temporary || !rename(file->temporary, file->target));

    file->fd = -1;
    if (done) {
        free(file->temporary);
        file->temporary = NULL;
    } else {
        ak_error_set(error, "cannot write it: %s", strerror(errno));
    }
    ak_atomic_file_discard(file);
    return done;
}

void ak_atomic_file_discard(struct ak_atomic_file *file)
{
    if (file->fd >= 0)
        close(file->fd);
    if (file->temporary)
        unlink(file->temporary);
    free(file->temporary);
    free(file->target);
    *file = (struct ak_atomic_file){.fd = -1};
}
