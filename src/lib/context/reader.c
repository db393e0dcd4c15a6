/* Finds a trace's context file, and joins the parts that check it and read it. */
#include "context/reader.h"

#include "context/check.h"
#include "context/info.h"
#include "context/process_stream.h"
#include "context/stacks.h"
#include "context/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

struct ak_context {
    int fd; /* -1 if there is no file */
    struct ak_check check;
    struct ak_info_store info;
    struct ak_stack_store stacks;
};

/* Does not block, since the name could be a pipe's. */
static int open_beside(const char *trace_path, size_t length, const char *suffix)
{
    char path[PATH_MAX];

    if (length + strlen(suffix) >= sizeof path) {
        errno = ENAMETOOLONG;
        return -1;
    }
    snprintf(path, sizeof path, "%.*s%s", (int)length, trace_path, suffix);
    return open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
}

/* allocrec --keep renames its next trace first and that trace's context file second, and may be
 * killed in between. When it removes them instead, the context file goes first. */
static int open_stranded(const char *trace_path)
{
    size_t length = strlen(trace_path);
    int fd = open_beside(trace_path, length, AK_NEXT_SUFFIX AK_CONTEXT_SUFFIX), next_trace;
    struct stat status;

    if (fd < 0)
        return -1;
    next_trace = open_beside(trace_path, length, AK_NEXT_SUFFIX);
    if (next_trace >= 0)
        close(next_trace);
    else if (errno == ENOENT && fstat(fd, &status) == 0 && status.st_nlink)
        return fd;
    close(fd);
    return -1;
}

static int find_file(const char *trace_path)
{
    const char *dot;
    int fd;

    if (!trace_path || !strcmp(trace_path, "-")) {
        errno = ENOENT;
        return -1;
    }
    dot = strrchr(trace_path, '.');
    fd = open_stranded(trace_path);
    if (fd < 0)
        fd = open_beside(trace_path, strlen(trace_path), AK_CONTEXT_SUFFIX);
    if (fd < 0 && errno == ENOENT && dot && (!strcmp(dot, ".zst") || !strcmp(dot, ".gz")))
        fd = open_beside(trace_path, (size_t)(dot - trace_path), AK_CONTEXT_SUFFIX);
    return fd;
}

struct ak_context *ak_context_open(const char *trace_path, struct ak_error *error)
{
    struct ak_context *context = calloc(1, sizeof *context);

    if (!context) {
        ak_error_set(error, "out of memory");
        return NULL;
    }
    context->fd = find_file(trace_path);
    ak_check_start(&context->check, context->fd);
    return context;
}

void ak_context_close(struct ak_context *context)
{
    if (!context)
        return;
    ak_check_release(&context->check);
    ak_info_release(&context->info);
    ak_stacks_release(&context->stacks);
    if (context->fd >= 0)
        close(context->fd);
    free(context);
}

void ak_context_check(struct ak_context *context, const struct ak_op *ops, size_t count)
{
    ak_check_ops(&context->check, ops, count);
}

uint64_t ak_context_ops_to_digest(const struct ak_context *context)
{
    const struct ak_check *check = &context->check;

    return check->state == AK_CHECK_WAITING ? check->sound_ops - check->trace_ops : UINT64_MAX;
}

const struct ak_context_verdict *ak_context_conclude(struct ak_context *context,
                                                     bool trace_is_whole)
{
    ak_check_conclude(&context->check, trace_is_whole);
    return &context->check.verdict;
}

const struct ak_recording_info *ak_context_info(struct ak_context *context, struct ak_error *error)
{
    struct ak_info_store *store = &context->info;

    if (!store->info.tids && !ak_info_load(store, context->check.usable, error))
        return NULL;
    return &store->info;
}

const struct ak_stacks *ak_context_stacks(struct ak_context *context, struct ak_error *error)
{
    struct ak_stack_store *store = &context->stacks;

    if (!store->stacks.nodes && !ak_stacks_load(store, context->check.usable, error))
        return NULL;
    return &store->stacks;
}

bool ak_context_rename(struct ak_context *context, uint32_t frame, const struct ak_symbol *symbols,
                       uint32_t count, enum ak_lack lack)
{
    return ak_stacks_rename(&context->stacks, frame, symbols, count, lack);
}

struct ak_context_stream *ak_context_stream_open(const struct ak_context *context,
                                                 struct ak_error *error)
{
    return ak_context_stream_over(context->check.usable, context->check.verdict.ops, error);
}

struct ak_process_stream *ak_process_stream_open(const struct ak_context *context,
                                                 struct ak_error *error)
{
    return ak_process_stream_over(context->check.usable, context->check.verdict.ops, error);
}
