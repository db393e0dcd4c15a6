/* What the rest of the library may do with a reader, beyond the public calls. */
#ifndef AK_TRACE_READER_H
#define AK_TRACE_READER_H

#include "trace/header.h"

#include <allockit/trace.h>

/* Like ak_reader_open, from where `fd` stands. Unless `copy_fd` is -1, all that is read is written
 * there too. The descriptors stay the caller's. */
struct ak_reader *ak_reader_open_fd(int fd, int copy_fd, unsigned flags, struct ak_error *error);

/* It is complete once an op has been read. */
const struct ak_header *ak_reader_header(const struct ak_reader *reader);

#endif
