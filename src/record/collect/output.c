/* Names the files of one process image, and passes on what goes into them. */
#include "record/collect/output.h"

#include "base/error.h"
#include "base/scratch.h"
#include "base/system.h"
#include "cli/message.h"
#include "trace/writer.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* What goes into a pipe cannot be taken back if the process turns out to run another program, nor
 * can its header be completed. So it waits in a file that has no name. */
static bool needs_spool(const struct destination *destination)
{
    return destination_is_special(destination) && lseek(destination->special_fd, 0, SEEK_CUR) < 0;
}

static int create_spool(const struct destination *destination)
{
    struct ak_error error;
    int fd = ak_open_scratch_file(&error);

    if (fd < 0)
        cli_say_error(destination->path, &error);
    return fd;
}

static bool send_spool(int spool, int pipe)
{
    char chunk[64 << 10];
    ssize_t length;

    lseek(spool, 0, SEEK_SET);
    while ((length = ak_read_fully(spool, chunk, sizeof chunk)) > 0)
        if (!ak_write_fully(pipe, chunk, (size_t)length))
            return false;
    return length == 0;
}

static int create_trace(struct output *output)
{
    const struct destination *destination = output->destination;

    if (!output->is_main)
        return destination_create_sibling(destination, (pid_t)output->info->pid, &output->name);
    snprintf(output->name.text, sizeof output->name.text, "%s", destination->path);
    if (needs_spool(destination))
        return create_spool(destination);
    if (destination_is_special(destination))
        return fcntl(destination->special_fd, F_DUPFD_CLOEXEC, 0);
    return file_create(destination->path);
}

void output_open(struct output *output)
{
    const struct destination *destination = output->destination;
    int fd;

    if (output->is_open)
        return;
    output->is_open = true;
    fd = create_trace(output);
    pair_open(&output->pair, output->name.text, fd, ak_path_is_compressed(output->name.text));
    if (!destination_is_special(destination))
        pair_open_context(&output->pair, output->info, output->symbolizer, &output->early);
    if (destination->keep_bytes)
        output->keeper =
            keeper_open(&output->pair, destination->keep_bytes, output->info, output->symbolizer);
    if (output->keeper)
        output->keeper->present.time_ms = output->time_ms;
}

uint32_t output_add_thread(struct output *output, uint64_t tid, uint32_t alias)
{
    if (!output_takes_stacks(output))
        return 0;
    return output->keeper ? catalog_add_thread(&output->keeper->present.catalog, tid, alias)
                          : ak_context_add_thread(output->pair.context, tid, alias);
}

uint32_t output_add_module(struct output *output, const char *path, const char *source)
{
    struct code_file *file = symbolizer_open_file(output->symbolizer, path, source);
    uint32_t number = output->keeper
                          ? catalog_add_module(&output->keeper->present.catalog, path, file)
                          : symbol_image_add_module(output->pair.symbols, path, file);

    symbolizer_drop_file(output->symbolizer, file);
    return number;
}

uint32_t output_add_frame(struct output *output, uint32_t module, uint64_t offset)
{
    return output->keeper ? catalog_add_frame(&output->keeper->present.catalog, module, offset)
                          : symbol_image_add_frame(output->pair.symbols, module, offset);
}

uint32_t output_add_node(struct output *output, uint32_t parent, uint32_t frame)
{
    return output->keeper ? catalog_add_node(&output->keeper->present.catalog, parent, frame)
                          : ak_context_add_node(output->pair.context, parent, frame);
}

void output_write(struct output *output, const struct ak_op *ops, struct ak_op_context *contexts,
                  size_t count)
{
    if (output->keeper) {
        keeper_write(output->keeper, ops, contexts, count);
        return;
    }
    for (size_t i = 0; output->time_ms > LAST_TIME_MS && i < count; i++)
        contexts[i].time_ms = LAST_TIME_MS;
    pair_write(&output->pair, ops, contexts, count);
}

void output_add_moment(struct output *output, const struct moment *moment)
{
    struct moment placed = *moment;

    if (output->keeper) {
        keeper_add_moment(output->keeper, moment);
        return;
    }
    /* Earlier than this, a moment may have waited for the trace too long for its full time. */
    if (output->time_ms > LAST_TIME_MS - LAST_TIME_MS / 8 &&
        moment_full_time(moment, output->time_ms) > LAST_TIME_MS)
        placed.event.time_ms = LAST_TIME_MS;
    if (!output->pair.trace_failed)
        pair_add_moment(&output->pair, &placed);
}

unsigned output_tend(struct output *output, uint64_t time_ms)
{
    output->time_ms = time_ms;
    return output->keeper ? keeper_tend(output->keeper, time_ms) : 0;
}

void output_flush(struct output *output)
{
    if (output->keeper)
        keeper_flush(output->keeper);
    else
        pair_flush(&output->pair);
}

bool output_take_symbols(struct output *output)
{
    return pair_take_symbols(&output->pair);
}

void output_finish(struct output *output)
{
    if (!output->keeper)
        return;
    output->dropped_ops = output->keeper->older.dropped_ops;
    keeper_close(output->keeper);
    output->keeper = NULL;
}

void output_give_up_name(struct output *output)
{
    struct file_name name;
    int placeholder;

    output->is_main = false;
    if (!output->pair.trace || destination_is_special(output->destination))
        return;
    placeholder = destination_create_sibling(output->destination, (pid_t)output->info->pid, &name);
    if (placeholder >= 0 && trace_rename(output->name.text, name.text)) {
        output->name = output->pair.name = name;
    } else {
        /* The next image must not write into the files that this one still has open. */
        unlink(output->name.text);
        unlink(context_name(output->name.text).text);
        output->pair.trace_failed = true;
    }
    if (placeholder >= 0)
        close(placeholder);
}

static void close_spool(struct output *output, const struct ak_end_info *info)
{
    int spool = fcntl(output->pair.trace_fd, F_DUPFD_CLOEXEC, 0);
    struct ak_error error;

    pair_close(&output->pair, info);
    if (spool < 0 || !send_spool(spool, output->destination->special_fd)) {
        ak_error_set(&error, "cannot write it: %s", strerror(errno));
        pair_fail(&output->pair, error.message);
    }
    if (spool >= 0)
        close(spool);
}

void output_close(struct output *output, const struct ak_end_info *info)
{
    if (!output->is_open)
        return;
    output_finish(output);
    if (output->is_main && needs_spool(output->destination))
        close_spool(output, info);
    else
        pair_close(&output->pair, info);
    if (output_keeps_warnings(output) && !warnings_store(&output->warnings, output->name.text))
        output->pair.context_failed = true;
}
