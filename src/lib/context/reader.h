/* Reading a context file. First check it against one whole pass over its trace:
 *
 *     context = ak_context_open(trace_path, error);
 *     for each batch:  ak_context_check(context, ops, count);
 *     verdict = ak_context_conclude(context, trace_is_whole);
 *
 * After that, its info, stacks and ops may be read, in any order and any number of times. They
 * come only from the part that passed the check, so a file that is absent or was refused reads as
 * one that knows nothing. Every number that refers to a table is within that table. */
#ifndef AK_CONTEXT_READER_H
#define AK_CONTEXT_READER_H

#include "context/context.h"
#include "context/process.h"
#include "trace/warnings.h"

#include <allockit/trace.h>

struct ak_context;

/* Looks for TRACE.ctx, and then for the same without the trace's ".zst" or ".gz". NULL and "-" have
 * none. What is wrong with the file goes into the verdict: this fails only for lack of memory. */
struct ak_context *ak_context_open(const char *trace_path, struct ak_error *error);

/* Accepts NULL. Frees the verdict, info and stacks too; close the streams first. */
void ak_context_close(struct ak_context *context);

/* Takes the trace's next ops. Verifies checksums and digests, and decompresses nothing. */
void ak_context_check(struct ak_context *context, const struct ak_op *ops, size_t count);

/* After how many more ops the next digest is compared; UINT64_MAX if there is none. */
uint64_t ak_context_ops_to_digest(const struct ak_context *context);

enum ak_context_match {
    AK_CONTEXT_ABSENT,
    AK_CONTEXT_WHOLE,
    AK_CONTEXT_PARTIAL, /* one of the files is cut or damaged; `ops` may be from 0 to all */
    AK_CONTEXT_FOREIGN, /* it belongs to another trace */
    AK_CONTEXT_NEWER,
};

struct ak_context_verdict {
    enum ak_context_match match;
    uint64_t ops;              /* how many, from the first on, have a context */
    bool is_being_written;     /* when it was opened */
    struct ak_warning warning; /* its `kind` is NULL if the file is absent or whole */
};

/* Ends the check. `trace_is_whole` says that the trace was read to its end with none of the
 * warnings "cut-off", "unfinished" and "header-ops". It tells a shorter run of the same program
 * from a trace that has lost its tail. */
const struct ak_context_verdict *ak_context_conclude(struct ak_context *context,
                                                     bool trace_is_whole);

struct ak_recording_info {
    bool has_start, has_end;
    struct ak_start_info start;
    struct ak_end_info end;
    uint32_t thread_count;
    const uint64_t *tids; /* by thread number, from 0 to thread_count */
    struct ak_stored_warning warnings[AK_MAX_STORED_WARNINGS];
    size_t warning_count;
};

/* How long the ops in the file took; 0 if the end was not recorded. */
static inline uint64_t ak_traced_ns(const struct ak_recording_info *info)
{
    uint64_t dropped_ns = info->start.kept_from_ms * 1000000;

    return info->end.duration_ns > dropped_ns ? info->end.duration_ns - dropped_ns : 0;
}

/* Whether the recording was completed with no word of how the process ended. If its last snapshot
 * is an AK_SNAPSHOT_END all the same, the recorder let go of it. */
static inline bool ak_end_is_unknown(const struct ak_recording_info *info)
{
    return info->has_end && info->end.ending == AK_ENDED_UNKNOWN;
}

struct ak_module {
    const char *path;
    const char *build_id; /* in hexadecimal; NULL if it has none */
    const char *soname;   /* NULL if it has none, or the recording does not say */
};

struct ak_frame {
    uint64_t offset; /* as for ak_context_add_frame */
    uint32_t module;
    uint32_t first_symbol, symbol_count; /* in `symbols`, innermost first */
    enum ak_lack lack;
};

struct ak_stack_node {
    uint32_t parent; /* the caller's node, always a lower number; 0 at the outermost frame */
    uint32_t frame;
    bool is_cut; /* the stack's outermost frame had callers that were not kept */
};

/* The first three arrays are indexed by number, from 0 to their count. Entry 0 is all zeros. */
struct ak_stacks {
    const struct ak_module *modules;
    const struct ak_frame *frames;
    const struct ak_stack_node *nodes;
    const struct ak_symbol *symbols;
    uint32_t module_count, frame_count, node_count;
};

/* Each is loaded at the first call, and the context owns it. NULL if memory ran out or a block
 * with a right checksum is malformed. Texts may hold any bytes but zero. */
const struct ak_recording_info *ak_context_info(struct ak_context *context, struct ak_error *error);
const struct ak_stacks *ak_context_stacks(struct ak_context *context, struct ak_error *error);

/* Gives a frame of the loaded stacks copies of `symbols` in place of its own. The file is not
 * changed, and `symbols` in the stacks may move. False if memory ran out. */
bool ak_context_rename(struct ak_context *context, uint32_t frame, const struct ak_symbol *symbols,
                       uint32_t count, enum ak_lack lack);

/* One pass over the ops, in a few megabytes. Streams share no file position, so several may be open
 * at once, in several threads or across a fork. */
struct ak_context_stream;

struct ak_context_stream *ak_context_stream_open(const struct ak_context *context,
                                                 struct ak_error *error);

/* Fills in the next `count` ops; with zeros past those that the verdict counts. */
bool ak_context_stream_read(struct ak_context_stream *stream, struct ak_op_context *contexts,
                            size_t count, struct ak_error *error);

/* Accepts NULL. */
void ak_context_stream_close(struct ak_context_stream *stream);

/* One pass over the events, or else one over the snapshots, in the order of their ops. It ends
 * before the first that lies past the ops that the verdict counts. */
struct ak_process_stream;

struct ak_process_stream *ak_process_stream_open(const struct ak_context *context,
                                                 struct ak_error *error);

/* Each sets `*next`, which lasts until the next call, and is NULL at the end. */
bool ak_process_next_event(struct ak_process_stream *stream, const struct ak_event **next,
                           struct ak_error *error);
bool ak_process_next_snapshot(struct ak_process_stream *stream, const struct ak_snapshot **next,
                              struct ak_error *error);

/* Accepts NULL. */
void ak_process_stream_close(struct ak_process_stream *stream);

#endif
