/* The lock by which a context file shows that its recorder is still writing it. It bars nothing,
 * and goes with the recorder's descriptor. Where a file system has no locks, none is seen. */
#ifndef AK_CONTEXT_LOCK_H
#define AK_CONTEXT_LOCK_H

#include <fcntl.h>
#include <stdbool.h>
#include <stdint.h>

/* It lies past any content, since some network file systems refuse to read what is locked. */
static inline struct flock ak_writing_lock(short type)
{
    return (struct flock){
        .l_type = type, .l_whence = SEEK_SET, .l_start = INT64_C(1) << 62, .l_len = 1};
}

static inline void ak_show_writing(int fd)
{
    struct flock lock = ak_writing_lock(F_WRLCK);

    fcntl(fd, F_OFD_SETLK, &lock);
}

static inline bool ak_is_being_written(int fd)
{
    struct flock lock = ak_writing_lock(F_RDLCK);

    return fcntl(fd, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

#endif
