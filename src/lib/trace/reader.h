/* What the rest of the library may do with a reader, beyond the public calls. */
#ifndef AK_TRACE_READER_H
#define AK_TRACE_READER_H

#include <allockit/trace.h>

/* Like ak_reader_open, from where `fd` stands. The descriptor stays the caller's. */
struct ak_reader *ak_reader_open_fd(int fd, unsigned flags, struct ak_error *error);

#endif
