/* Writes a trace and its context file, and reports their failures. */
#include "record/collect/pair.h"

#include "base/error.h"
#include "cli/message.h"
#include "trace/writer.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

void pair_fail(struct pair *pair, const char *cause)
{
    if (!pair->trace_failed)
        cli_say("%s: %s; the trace stops short, and the program runs on", pair->name.text, cause);
    pair->trace_failed = true;
}

static void fail_context(struct pair *pair, const char *cause)
{
    if (!pair_has_failed(pair))
        cli_say("%s: %s; the trace will lack stacks", context_name(pair->name.text).text, cause);
    pair->context_failed = true;
}

void pair_open(struct pair *pair, const char *name, int trace_fd, bool is_compressed)
{
    struct ak_error error;

    *pair = (struct pair){.trace_fd = trace_fd, .context_fd = -1, .trace_failed = trace_fd < 0};
    snprintf(pair->name.text, sizeof pair->name.text, "%s", name);
    if (trace_fd < 0)
        return;
    pair->trace = ak_writer_open_fd(trace_fd, is_compressed, &error);
    if (!pair->trace)
        pair_fail(pair, error.message);
}

void pair_open_context(struct pair *pair, const struct ak_start_info *info,
                       struct symbolizer *symbolizer, const struct warnings *early)
{
    struct ak_error error;

    pair->early = early;
    if (!pair->trace)
        return;
    pair->context_fd = file_create(context_name(pair->name.text).text);
    if (pair->context_fd < 0) {
        pair->context_failed = true;
        return;
    }
    pair->context = ak_context_writer_open(pair->context_fd, info, &error);
    if (pair->context)
        pair->symbols = symbol_image_open(symbolizer, pair->context, &error);
    if (!pair->symbols)
        fail_context(pair, error.message);
}

void pair_write(struct pair *pair, const struct ak_op *ops, const struct ak_op_context *contexts,
                size_t count)
{
    struct ak_error error;

    if (!pair->trace || pair->trace_failed)
        return;
    if (!ak_writer_write(pair->trace, ops, count, &error))
        pair_fail(pair, error.message);
    if (pair->context && !ak_context_write(pair->context, ops, contexts, count, &error))
        fail_context(pair, error.message);
}

void pair_add_moment(struct pair *pair, const struct moment *moment)
{
    const struct pages *pages = &moment->pages;
    struct ak_snapshot snapshot = {.op = moment->event.op,
                                   .time_ms = moment->event.time_ms,
                                   .reasons = moment->reasons,
                                   .regions = pages->regions.list,
                                   .region_count = pages->regions.count,
                                   .resident = pages->resident.list,
                                   .resident_count = pages->resident.count,
                                   .shares = pages->shares.list,
                                   .share_count = pages->shares.count};

    if (!pair->context)
        return;
    if (moment_is_snapshot(moment))
        ak_context_add_snapshot(pair->context, &snapshot);
    else
        ak_context_add_event(pair->context, &moment->event);
}

bool pair_take_symbols(struct pair *pair)
{
    return !pair->symbols || symbol_image_drain(pair->symbols);
}

void pair_flush(struct pair *pair)
{
    struct ak_error error;

    while (pair->context && pair->early_written < pair->early->count) {
        const struct ak_stored_warning *warning = &pair->early->list[pair->early_written++];

        ak_context_add_warning(pair->context, warning->kind, warning->text);
    }
    if (pair->trace && !ak_writer_flush(pair->trace, &error))
        pair_fail(pair, error.message);
    if (pair->context && !ak_context_writer_flush(pair->context, &error))
        fail_context(pair, error.message);
}

static uint64_t file_bytes(int fd)
{
    struct stat status;

    return fstat(fd, &status) == 0 ? (uint64_t)status.st_size : 0;
}

uint64_t pair_bytes(const struct pair *pair)
{
    return file_bytes(pair->trace_fd) + file_bytes(pair->context_fd);
}

static void close_trace(struct pair *pair)
{
    struct ak_error error;

    if (pair->trace && !ak_writer_close(pair->trace, &error))
        pair_fail(pair, error.message);
    if (close(pair->trace_fd) != 0) {
        ak_error_set(&error, "cannot write it: %s", strerror(errno));
        pair_fail(pair, error.message);
    }
}

static void close_context(struct pair *pair, const struct ak_end_info *info)
{
    struct ak_error error;

    symbol_image_close(pair->symbols, info != NULL);
    if (pair->context &&
        !ak_context_writer_close(pair->context, pair->trace_failed ? NULL : info, &error))
        fail_context(pair, error.message);
    if (close(pair->context_fd) != 0)
        fail_context(pair, strerror(errno));
}

void pair_close(struct pair *pair, const struct ak_end_info *info)
{
    if (pair->trace_fd >= 0)
        close_trace(pair);
    if (pair->context_fd >= 0)
        close_context(pair, info);
    pair->trace = NULL;
    pair->context = NULL;
    pair->symbols = NULL;
}
