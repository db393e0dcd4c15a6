/* Small services of the operating system. None of them calls malloc. */
#ifndef AK_BASE_SYSTEM_H
#define AK_BASE_SYSTEM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

/* Reads until `size` bytes or the end of the file. -1 with errno on failure. */
ssize_t ak_read_fully(int fd, void *buffer, size_t size);

/* False with errno if not all of it was written. */
bool ak_write_fully(int fd, const void *buffer, size_t size);

/* A monotonic clock. */
uint64_t ak_now_ns(void);

#endif
