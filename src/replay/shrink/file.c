/* Writes the shrunk trace and its context file. */
#include "replay/shrink/file.h"

#include "base/atomic_file.h"
#include "cli/message.h"
#include "context/writer.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct name {
    char text[PATH_MAX + sizeof AK_CONTEXT_SUFFIX];
};

static struct name context_name(const char *path)
{
    struct name name;

    snprintf(name.text, sizeof name.text, "%s" AK_CONTEXT_SUFFIX, path);
    return name;
}

static bool is_same_file(const char *output, const char *input)
{
    struct stat out, in;

    return input && stat(output, &out) == 0 &&
           (strcmp(input, "-") ? stat(input, &in) : fstat(STDIN_FILENO, &in)) == 0 &&
           out.st_dev == in.st_dev && out.st_ino == in.st_ino;
}

static bool spares_inputs(const struct cli_job *job, const char *path)
{
    const char *trace = job->traces.items[0];
    const struct ak_allocator *allocator = job->allocators.items;

    if (!is_same_file(path, trace) && !is_same_file(path, context_name(trace).text) &&
        !is_same_file(path, allocator->preload) &&
        !((allocator->lab || allocator->is_compiled_malloc) && is_same_file(path, allocator->name)))
        return true;
    cli_say("%s: --shrink would overwrite its own input; name another file", path);
    return false;
}

bool shrink_may_write(const struct cli_job *job, const char *path)
{
    struct ak_atomic_file probe;
    struct ak_error error;
    struct stat status;

    if (!*path || !strcmp(path, "-")) {
        cli_say("--shrink takes the name of a file to write, not \"%s\"", path);
        return false;
    }
    if (!spares_inputs(job, path) || !spares_inputs(job, context_name(path).text))
        return false;
    /* The reader of a pipe would take a probe for the end. */
    if (stat(path, &status) == 0 && S_ISFIFO(status.st_mode))
        return true;
    if (!ak_atomic_file_open(&probe, path, &error)) {
        cli_say_error(path, &error);
        return false;
    }
    ak_atomic_file_discard(&probe);
    return true;
}

/* Both writers remember a failure until they are closed. */
static bool put_ops(void *writer, const struct ak_batch *batch)
{
    struct ak_error error;

    return ak_writer_write(writer, batch->ops, batch->count, &error);
}

static bool put_contexts(void *writer, const struct ak_batch *batch)
{
    return ak_context_write(writer, batch->ops, batch->contexts, batch->count, NULL);
}

static bool write_trace(const struct testcase *testcase, const char *path)
{
    struct ak_error error;
    struct ak_writer *writer = ak_writer_open(path, &error);

    if (writer)
        testcase_stream(testcase, put_ops, writer);
    if (writer && ak_writer_close(writer, &error))
        return true;
    cli_say_error(path, &error);
    return false;
}

static bool stage_context(struct ak_atomic_file *file, const struct testcase *testcase,
                          const char *path, struct ak_error *error)
{
    struct ak_context_writer *writer;

    if (!ak_atomic_file_open(file, path, error))
        return false;
    writer = ak_context_writer_open(file->fd, &(struct ak_start_info){0}, error);
    if (writer)
        testcase_stream(testcase, put_contexts, writer);
    if (writer && ak_context_writer_close(writer, &(struct ak_end_info){0}, error))
        return true;
    ak_atomic_file_discard(file);
    return false;
}

bool shrink_write(const struct testcase *testcase, const char *path)
{
    struct name context = context_name(path);
    struct ak_atomic_file file;
    struct ak_error error;

    if (!testcase_needs_context(testcase)) {
        if (!write_trace(testcase, path))
            return false;
        if (access(context.text, F_OK) != 0 || unlink(context.text) == 0)
            return true;
        ak_error_set(&error, "it is out of date, and cannot be removed: %s", strerror(errno));
    } else if (stage_context(&file, testcase, context.text, &error)) {
        if (!write_trace(testcase, path)) {
            ak_atomic_file_discard(&file);
            return false;
        }
        if (ak_atomic_file_commit(&file, &error))
            return true;
    }
    cli_say_error(context.text, &error);
    return false;
}
