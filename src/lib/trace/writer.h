/* Writing a trace in place, for a recording: whatever reaches the file can be read, even if the
 * writer is never closed. */
#ifndef AK_TRACE_WRITER_H
#define AK_TRACE_WRITER_H

#include <allockit/trace.h>

/* Whether `path` asks for compression. */
bool ak_path_is_compressed(const char *path);

/* Like ak_writer_open, on an empty file or a pipe. The descriptor stays the caller's. */
struct ak_writer *ak_writer_open_fd(int fd, bool compressed, struct ak_error *error);

/* Hands all ops so far to the system. */
bool ak_writer_flush(struct ak_writer *writer, struct ak_error *error);

#endif
