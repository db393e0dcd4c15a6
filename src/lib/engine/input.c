/* Opens and surveys a trace with its context file, and streams them in batches. */
#include "engine/input.h"

#include "base/bits.h"
#include "base/system.h"
#include "context/reader.h"
#include "engine/feed.h"
#include "trace/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct buffers {
    struct ak_op ops[AK_BATCH];
    struct ak_op_context contexts[AK_BATCH];
};

static bool is_at_start_of_file(int fd)
{
    struct stat status;

    return fstat(fd, &status) == 0 && S_ISREG(status.st_mode) && lseek(fd, 0, SEEK_CUR) == 0;
}

static void note_warnings(struct ak_survey *survey, const struct ak_reader *reader)
{
    const struct ak_warning *warning;

    while ((warning = ak_reader_warning(reader, survey->warnings.count)))
        survey->warnings.list[survey->warnings.count++] = *warning;
}

static bool has_lost_its_tail(const struct ak_warnings *warnings)
{
    for (size_t i = 0; i < warnings->count; i++) {
        const char *kind = warnings->list[i].kind;

        if (!strcmp(kind, "cut-off") || !strcmp(kind, "unfinished") || !strcmp(kind, "header-ops"))
            return true;
    }
    return false;
}

static bool conclude_context(struct ak_input *input, unsigned flags, struct ak_error *error)
{
    struct ak_warnings *warnings = &input->survey.warnings;
    const struct ak_context_verdict *verdict =
        ak_context_conclude(input->context, !has_lost_its_tail(warnings));

    input->context_ops = verdict->ops;
    if (!verdict->warning.kind)
        return true;
    warnings->list[warnings->count++] = verdict->warning;
    return !(flags & AK_READ_STRICT) || ak_fail(error, "%s", verdict->warning.message);
}

static bool take_stored_warnings(struct ak_input *input, unsigned flags, struct ak_error *error)
{
    const struct ak_recording_info *info = ak_context_info(input->context, error);

    if (!info)
        return false;
    input->start = &info->start;
    input->survey.warnings.stored = info->warnings;
    input->survey.warnings.stored_count = info->warning_count;
    return !(flags & AK_READ_STRICT) || !info->warning_count ||
           ak_fail(error, "%s", info->warnings[0].text);
}

static bool read_all(void *reader, ak_batch_consumer *consume, void *state, struct ak_error *error)
{
    struct ak_op *ops = malloc(AK_BATCH * sizeof *ops);
    ptrdiff_t count;

    if (!ops)
        return ak_fail(error, "out of memory");
    do
        count = ak_reader_read(reader, ops, AK_BATCH, error);
    while (count > 0 && consume(state, &(struct ak_batch){ops, NULL, (size_t)count}));
    free(ops);
    return count >= 0;
}

struct surveying {
    struct ak_input *input;
    struct ak_survey_state state;
    bool is_out_of_memory;
};

static bool survey_batch(void *state, const struct ak_batch *batch)
{
    struct surveying *self = state;

    self->is_out_of_memory =
        !ak_survey_add(&self->input->survey, &self->state, batch->ops, batch->count);
    ak_context_check(self->input->context, batch->ops, batch->count);
    return !self->is_out_of_memory;
}

/* Reads `fd` to its end, copying it to input->fd if that is another file. */
static bool survey(struct ak_input *input, int fd, unsigned flags, struct ak_error *error)
{
    struct ak_reader *reader =
        ak_reader_open_fd(fd, fd == input->fd ? -1 : input->fd, flags, error);
    struct surveying surveying = {.input = input};
    bool done = reader && ak_feed_stream((struct ak_feed_source){read_all, reader}, survey_batch,
                                         &surveying, error);

    if (surveying.is_out_of_memory)
        done = ak_fail(error, "out of memory for the table of live blocks");
    if (done)
        note_warnings(&input->survey, reader);
    ak_survey_state_release(&surveying.state);
    ak_reader_close(reader);
    return done && conclude_context(input, flags, error) &&
           take_stored_warnings(input, flags, error);
}

/* /var/tmp rather than /tmp, which is often memory. */
static int open_scratch_file(struct ak_error *error)
{
    const char *folder = getenv("TMPDIR");
    char *name;
    int fd = -1;

    if (!folder || !*folder)
        folder = access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
    if (asprintf(&name, "%s/allockit-XXXXXX", folder) < 0)
        name = NULL;
    if (name)
        fd = mkostemp(name, O_CLOEXEC);
    if (fd >= 0)
        unlink(name);
    else
        ak_error_set(error, "cannot keep a copy of it in %s: %s; set TMPDIR to another folder",
                     folder, strerror(errno));
    free(name);
    return fd;
}

bool ak_input_open(struct ak_input *input, const char *path, unsigned flags, struct ak_error *error)
{
    int fd = strcmp(path, "-") ? open(path, O_RDONLY | O_CLOEXEC)
                               : fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
    bool done;

    if (fd < 0)
        return ak_fail(error, "cannot open it: %s", strerror(errno));
    *input = (struct ak_input){.fd = is_at_start_of_file(fd) ? fd : open_scratch_file(error)};
    if (input->fd >= 0)
        input->context = ak_context_open(path, error);
    done = input->context && survey(input, fd, flags, error);
    if (fd != input->fd)
        close(fd);
    if (!done)
        ak_input_close(input);
    return done;
}

void ak_input_close(struct ak_input *input)
{
    free(input->last_ops);
    free(input->touches);
    ak_context_close(input->context);
    if (input->fd >= 0)
        close(input->fd);
}

/* Later passes size their tables from the survey, so a file that changed must not get through. */
static bool fits_survey(const struct ak_survey *survey, const struct ak_op *ops, size_t count)
{
    uint32_t slots = 0;

    for (size_t i = 0; i < count; i++)
        slots = (uint32_t)ak_max(slots, (uint32_t)(ops[i].slot + 1));
    return count && slots <= survey->slots;
}

static bool pump(const struct ak_survey *survey, struct ak_reader *reader,
                 struct ak_context_stream *contexts, struct buffers *buffers,
                 ak_batch_consumer *consume, void *state, struct ak_error *error)
{
    struct ak_batch batch = {buffers->ops, contexts ? buffers->contexts : NULL, 0};

    for (uint64_t left = survey->ops; left; left -= batch.count) {
        ptrdiff_t count = ak_reader_read(reader, buffers->ops, ak_min(left, AK_BATCH), error);

        if (count < 0)
            return false;
        batch.count = (size_t)count;
        if (!fits_survey(survey, batch.ops, batch.count))
            return ak_fail(error, "it changed while it was being read");
        if (contexts && !ak_context_stream_read(contexts, buffers->contexts, batch.count, error))
            return false;
        if (!consume(state, &batch))
            break;
    }
    return true;
}

/* With a file position of its own, even if the file has been renamed or unlinked. */
static int open_again(int fd)
{
    char path[64];

    snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    return open(path, O_RDONLY | O_CLOEXEC);
}

bool ak_input_stream(const struct ak_input *input, bool with_context, ak_batch_consumer *consume,
                     void *state, struct ak_error *error)
{
    struct buffers *buffers = malloc(sizeof *buffers);
    struct ak_context_stream *contexts = NULL;
    struct ak_reader *reader = NULL;
    int fd = open_again(input->fd);
    bool done = false;

    with_context = with_context && input->context_ops;
    if (fd < 0 && errno == ENOENT)
        ak_error_set(error, "cannot read it again, as /proc does not show this process; mount a "
                            "/proc for its pid namespace");
    else if (!buffers || fd < 0)
        ak_error_set(error, "cannot read it again: %s", strerror(errno));
    else
        reader = ak_reader_open_fd(fd, -1, 0, error);
    if (reader && with_context)
        contexts = ak_context_stream_open(input->context, error);
    if (reader && (contexts || !with_context))
        done = pump(&input->survey, reader, contexts, buffers, consume, state, error);
    ak_context_stream_close(contexts);
    ak_reader_close(reader);
    free(buffers);
    if (fd >= 0)
        close(fd);
    return done;
}

static bool find_last_ops(struct ak_input *input, struct ak_error *error)
{
    struct ak_context_stream *stream = ak_context_stream_open(input->context, error);
    struct ak_op_context contexts[AK_BATCH / 4];
    bool done = stream != NULL;

    for (uint64_t op = 0; done && op < input->context_ops;) {
        size_t count = ak_min(input->context_ops - op, AK_COUNT(contexts));

        done = ak_context_stream_read(stream, contexts, count, error);
        for (size_t i = 0; done && i < count; i++)
            input->last_ops[contexts[i].thread] = ++op;
    }
    ak_context_stream_close(stream);
    return done;
}

/* A recording that has threads' starts has their ends too. Without them, a few threads most likely
 * lasted, and many most likely came and went. */
static bool choose_thread_ends(struct ak_input *input, struct ak_error *error)
{
    enum { MOST_LASTING_THREADS = 128 };
    struct ak_process_stream *stream;
    const struct ak_event *event = NULL;
    bool done;

    if (input->threads <= MOST_LASTING_THREADS)
        return true;
    stream = ak_process_stream_open(input->context, error);
    do
        done = stream && ak_process_next_event(stream, &event, error);
    while (done && event && event->kind != AK_EVENT_THREAD_START);
    input->ends_threads_early = !event;
    ak_process_stream_close(stream);
    return done;
}

bool ak_input_find_threads(struct ak_input *input, struct ak_error *error)
{
    const struct ak_recording_info *info = ak_context_info(input->context, error);

    if (!info)
        return false;
    if (info->thread_count <= 1 || input->last_ops)
        return true;
    input->threads = info->thread_count;
    input->last_ops = calloc(input->threads + 1UL, sizeof *input->last_ops);
    if (!input->last_ops)
        return ak_fail(error, "out of memory");
    return find_last_ops(input, error) && choose_thread_ends(input, error);
}
