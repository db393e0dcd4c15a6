/* Writes the trace and the context file of one process image. */
#include "record/collect/output.h"

#include "base/system.h"
#include "cli/message.h"
#include "trace/writer.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void fail_trace(struct output *output, const char *cause)
{
    if (!output->trace_failed)
        cli_say("%s: %s; the trace stops short, and the program runs on", output->name.text, cause);
    output->trace_failed = true;
}

static void fail_context(struct output *output, const char *cause)
{
    if (!output_has_failed(output))
        cli_say("%s: %s; the trace will lack stacks", context_name(output->name.text).text, cause);
    output->context_failed = true;
}

static void fail_trace_by_errno(struct output *output)
{
    char cause[200];

    snprintf(cause, sizeof cause, "cannot write it: %s", strerror(errno));
    fail_trace(output, cause);
}

/* What goes into a pipe cannot be taken back if the process turns out to run another program, nor
 * can its header be completed. So it waits in a file that has no name. */
static bool needs_spool(const struct destination *destination)
{
    return destination_is_special(destination) && lseek(destination->special_fd, 0, SEEK_CUR) < 0;
}

static int create_spool(void)
{
    const char *folder = getenv("TMPDIR");
    struct file_name name;
    int fd;

    snprintf(name.text, sizeof name.text, "%s/allocrec.XXXXXX",
             folder && *folder ? folder : "/tmp");
    fd = mkostemp(name.text, O_CLOEXEC);
    if (fd < 0)
        cli_say("cannot create %s: %s; set TMPDIR to a writable folder", name.text,
                strerror(errno));
    else
        unlink(name.text);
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
        return create_spool();
    if (destination_is_special(destination))
        return fcntl(destination->special_fd, F_DUPFD_CLOEXEC, 0);
    return file_create(destination->path);
}

static void open_context(struct output *output)
{
    struct ak_error error;

    output->context_fd = file_create(context_name(output->name.text).text);
    if (output->context_fd < 0) {
        output->context_failed = true;
        return;
    }
    output->context = ak_context_writer_open(output->context_fd, output->info, &error);
    if (output->context)
        output->symbols = symbol_image_open(output->symbolizer, output->context, &error);
    if (!output->symbols)
        fail_context(output, error.message);
}

void output_open(struct output *output)
{
    struct ak_error error;

    if (output->is_open)
        return;
    output->is_open = true;
    output->context_fd = -1;
    output->trace_fd = create_trace(output);
    if (output->trace_fd < 0) {
        output->trace_failed = true;
        return;
    }
    output->trace =
        ak_writer_open_fd(output->trace_fd, ak_path_is_compressed(output->name.text), &error);
    if (!output->trace)
        fail_trace(output, error.message);
    else if (!destination_is_special(output->destination))
        open_context(output);
}

void output_write(struct output *output, const struct ak_op *ops,
                  const struct ak_op_context *contexts, size_t count)
{
    struct ak_error error;

    if (!output->trace || output->trace_failed)
        return;
    if (!ak_writer_write(output->trace, ops, count, &error))
        fail_trace(output, error.message);
    if (output->context && !ak_context_write(output->context, ops, contexts, count, &error))
        fail_context(output, error.message);
}

void output_flush(struct output *output)
{
    struct ak_error error;

    if (output->trace && !ak_writer_flush(output->trace, &error))
        fail_trace(output, error.message);
    if (output->context && !ak_context_writer_flush(output->context, &error))
        fail_context(output, error.message);
}

bool output_take_symbols(struct output *output)
{
    return !output->symbols || symbol_image_drain(output->symbols);
}

void output_give_up_name(struct output *output)
{
    struct file_name name;
    int placeholder;

    output->is_main = false;
    if (!output->trace || destination_is_special(output->destination))
        return;
    placeholder = destination_create_sibling(output->destination, (pid_t)output->info->pid, &name);
    if (placeholder >= 0 && trace_rename(output->name.text, name.text)) {
        output->name = name;
    } else {
        /* The next image must not write into the files that this one still has open. */
        unlink(output->name.text);
        unlink(context_name(output->name.text).text);
        output->trace_failed = true;
    }
    if (placeholder >= 0)
        close(placeholder);
}

static void close_trace(struct output *output)
{
    const struct destination *destination = output->destination;
    struct ak_error error;

    if (output->trace && !ak_writer_close(output->trace, &error))
        fail_trace(output, error.message);
    if (output->is_main && needs_spool(destination) &&
        !send_spool(output->trace_fd, destination->special_fd))
        fail_trace_by_errno(output);
    if (close(output->trace_fd) != 0)
        fail_trace_by_errno(output);
}

static void close_context(struct output *output, const struct ak_end_info *info)
{
    struct ak_error error;

    symbol_image_close(output->symbols, true);
    if (output->context &&
        !ak_context_writer_close(output->context, output->trace_failed ? NULL : info, &error))
        fail_context(output, error.message);
    if (close(output->context_fd) != 0)
        fail_context(output, strerror(errno));
}

void output_close(struct output *output, const struct ak_end_info *info)
{
    if (output->is_open && output->trace_fd >= 0)
        close_trace(output);
    if (output->is_open && output->context_fd >= 0)
        close_context(output, info);
    if (output_keeps_warnings(output) && !warnings_store(&output->warnings, output->name.text))
        output->context_failed = true;
    output->trace = NULL;
    output->context = NULL;
    output->symbols = NULL;
}
