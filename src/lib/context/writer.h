/* Writing a context file in place: whatever reaches the file can be read, even if the writer is
 * never closed. A writer belongs to one thread.
 *
 * The first failure sticks. From then on nothing is written, and each call that takes an `error`
 * reports it; the others go on returning numbers, so their callers need no checks. */
#ifndef AK_CONTEXT_WRITER_H
#define AK_CONTEXT_WRITER_H

#include "context/context.h"
#include "context/process.h"

#include <allockit/trace.h>

struct ak_context_writer;

/* Starts an empty file or a pipe. The descriptor stays the caller's. NULL on failure. */
struct ak_context_writer *ak_context_writer_open(int fd, const struct ak_start_info *info,
                                                 struct ak_error *error);

/* Each returns the new record's number. None looks for an equal record, and whatever a record
 * names must have been added before it. `alias` is the one that the thread's events have had, or 0.
 */
uint32_t ak_context_add_thread(struct ak_context_writer *writer, uint64_t tid, uint32_t alias);
uint32_t ak_context_add_module(struct ak_context_writer *writer, const char *path,
                               const void *build_id, size_t build_id_bytes, const char *soname);

/* `offset` is a return address less the start of the module's lowest mapping. With module 0, for
 * code that belongs to no file, it is the return address itself. */
uint32_t ak_context_add_frame(struct ak_context_writer *writer, uint32_t module, uint64_t offset);

/* The stack in which `frame` was called from the stack `parent`. For an outermost frame that is 0
 * or AK_CUT_CALLERS. */
uint32_t ak_context_add_node(struct ak_context_writer *writer, uint32_t parent, uint32_t frame);

/* Names a frame, once, at any time after it was added. Inlined functions come first. With a
 * `lack`, there may be no symbols. */
void ak_context_add_symbols(struct ak_context_writer *writer, uint32_t frame,
                            const struct ak_symbol *symbols, size_t count, enum ak_lack lack);

/* Appends the context of each of `ops`, which are the ops given to the trace's writer, in the same
 * order. The address, alignment and stack of a free are ignored. */
bool ak_context_write(struct ak_context_writer *writer, const struct ak_op *ops,
                      const struct ak_op_context *contexts, size_t count, struct ak_error *error);

/* An event's op is no lower than that of the event before it, and likewise a snapshot's. Either may
 * be added before or after the ops around it, but they are added in their order among themselves.
 */
void ak_context_add_event(struct ak_context_writer *writer, const struct ak_event *event);
void ak_context_add_snapshot(struct ak_context_writer *writer, const struct ak_snapshot *snapshot);

/* Adds a warning for those who read the file before it is complete. The end withdraws it. */
void ak_context_add_warning(struct ak_context_writer *writer, const char *kind, const char *text);

/* Hands everything so far to the system. It ends the open blocks, which costs some compression, so
 * it is for a few times a second at most. With nothing new it does nothing. */
bool ak_context_writer_flush(struct ak_context_writer *writer, struct ak_error *error);

/* Completes the file, and frees the writer even on failure. With NULL for `info` the file is left
 * without its end, and so reads as one that was cut short. */
bool ak_context_writer_close(struct ak_context_writer *writer, const struct ak_end_info *info,
                             struct ak_error *error);

#endif
