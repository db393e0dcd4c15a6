/* The bytes of a file, decompressed if they start as gzip or zstd does. */
#ifndef AK_TRACE_SOURCE_H
#define AK_TRACE_SOURCE_H

#include "base/error.h"

#include <sys/types.h>

struct ak_source;

/* The descriptors are as for ak_reader_open_fd. NULL on failure. */
struct ak_source *ak_source_open(int fd, int copy_fd, struct ak_error *error);

/* Up to `size` bytes, and fewer only at the end. -1 on failure. */
ssize_t ak_source_read(struct ak_source *source, void *buffer, size_t size, struct ak_error *error);

/* After the end: whether a compressed stream stopped before it was complete. */
bool ak_source_was_cut(const struct ak_source *source);

void ak_source_close(struct ak_source *source);

#endif
