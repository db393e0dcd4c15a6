/* Streams an open trace and its context file in batches. */
#include "engine/input.h"

#include "base/bits.h"
#include "context/reader.h"
#include "trace/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct buffers {
    struct ak_op ops[AK_BATCH];
    struct ak_op_context contexts[AK_BATCH];
};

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

struct audience {
    struct ak_input_reader *readers;
    size_t count, left;
};

static bool give_to_all(void *state, const struct ak_batch *batch)
{
    struct audience *all = state;

    for (struct ak_input_reader *at = all->readers; at < all->readers + all->count; at++) {
        if (at->consume && !at->consume(at->state, batch)) {
            at->consume = NULL;
            all->left--;
        }
    }
    return all->left;
}

bool ak_input_stream_to_all(const struct ak_input *input, struct ak_input_reader *readers,
                            size_t count, struct ak_error *error)
{
    struct audience all = {readers, count, 0};

    for (size_t i = 0; i < count; i++)
        all.left += readers[i].consume != NULL;
    return !all.left || ak_input_stream(input, true, give_to_all, &all, error);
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
