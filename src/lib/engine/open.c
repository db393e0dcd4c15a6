/* Opens a trace and its context file as one pair, and surveys them. A recorder may still be adding
 * to both, or putting a new pair in their place. */
#include "engine/input.h"

#include "base/bits.h"
#include "base/scratch.h"
#include "base/units.h"
#include "context/reader.h"
#include "trace/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_OPENINGS = 100 };

/* Few enough to stay in the first-level cache from one step to the next. */
enum { SURVEYED_AT_ONCE = 512 };

struct surveying {
    struct ak_input *input;
    struct ak_survey_state state;
    struct ak_survey agreed; /* as it was at the context file's last digest */
    const struct ak_context_verdict *verdict;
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

static bool has_warning(const struct ak_warnings *warnings, const char *kind)
{
    for (size_t i = 0; i < warnings->count; i++)
        if (!strcmp(warnings->list[i].kind, kind))
            return true;
    return false;
}

static bool has_lost_its_tail(const struct ak_warnings *warnings)
{
    return has_warning(warnings, "cut-off") || has_warning(warnings, "unfinished") ||
           has_warning(warnings, "header-ops");
}

/* The two files of a running recording are written at different moments, and so are those of a
 * copy. Ops that only the trace has yet would have no stack, time or address. */
static bool is_ragged(const struct surveying *self)
{
    const struct ak_input *input = self->input;
    const struct ak_context_verdict *verdict = self->verdict;

    if (verdict->match != AK_CONTEXT_PARTIAL || strcmp(verdict->warning.kind, "context-cut") != 0)
        return false;
    return verdict->is_being_written || (has_warning(&input->survey.warnings, "unfinished") &&
                                         (input->start->was_attached || input->start->dropped_ops));
}

static void stop_where_both_go(struct surveying *self)
{
    struct ak_input *input = self->input;
    uint64_t left_out = input->survey.ops - self->agreed.ops;

    input->survey = self->agreed;
    input->is_running = self->verdict->is_being_written;
    if (input->is_running || !left_out)
        ak_warn(&input->survey.warnings, "unfinished", 0,
                "the recording %s; its %s ops so far are read",
                input->is_running ? "is still running" : "was cut short, or copied while it ran",
                ak_count_text(input->survey.ops).text);
    else
        ak_warn(&input->survey.warnings, "unfinished", 0,
                "the recording was cut short, or copied while it ran; its last %s ops have no "
                "context, and are left out",
                ak_count_text(left_out).text);
}

static bool take_context(struct surveying *self, unsigned flags, struct ak_error *error)
{
    struct ak_input *input = self->input;
    struct ak_survey *survey = &input->survey;
    struct ak_warnings *warnings = &survey->warnings;
    const struct ak_recording_info *info;

    self->verdict = ak_context_conclude(input->context, !has_lost_its_tail(warnings));
    info = ak_context_info(input->context, error);
    if (!info)
        return false;
    input->context_ops = self->verdict->ops;
    input->start = &info->start;
    if (is_ragged(self))
        stop_where_both_go(self);
    else if (self->verdict->warning.kind)
        warnings->list[warnings->count++] = self->verdict->warning;
    warnings->stored = info->warnings;
    warnings->stored_count = info->warning_count;
    input->kept_blocks = ak_min(info->start.kept_blocks, survey->ops);
    survey->peak_op = ak_max(survey->peak_op, input->kept_blocks);
    if (flags & AK_READ_STRICT && (warnings->count || warnings->stored_count))
        return ak_fail(error, "%s",
                       warnings->count ? warnings->list[0].message : warnings->stored[0].text);
    return true;
}

static bool survey_ops(struct surveying *self, struct ak_reader *reader, struct ak_error *error)
{
    struct ak_input *input = self->input;
    struct ak_op ops[SURVEYED_AT_ONCE];

    for (;;) {
        uint64_t due = ak_context_ops_to_digest(input->context);
        ptrdiff_t count = ak_reader_read(reader, ops, ak_min(due, SURVEYED_AT_ONCE), error);

        if (count <= 0)
            return !count;
        if (!ak_survey_add(&input->survey, &self->state, ops, (size_t)count))
            return ak_fail(error, "out of memory for the table of live blocks");
        ak_context_check(input->context, ops, (size_t)count);
        if ((uint64_t)count == due)
            self->agreed = input->survey;
    }
}

/* Reads `fd` to its end, copying it to the input's if that is another file. */
static bool survey(struct surveying *self, int fd, unsigned flags, struct ak_error *error)
{
    struct ak_input *input = self->input;
    struct ak_reader *reader =
        ak_reader_open_fd(fd, fd == input->fd ? -1 : input->fd, flags, error);
    bool done = reader && survey_ops(self, reader, error);

    if (done)
        note_warnings(&input->survey, reader);
    ak_survey_state_release(&self->state);
    ak_reader_close(reader);
    return done && take_context(self, flags, error);
}

static bool was_replaced(int fd, const char *path)
{
    struct stat opened, named;

    return strcmp(path, "-") != 0 && fstat(fd, &opened) == 0 && S_ISREG(opened.st_mode) &&
           stat(path, &named) == 0 &&
           (opened.st_dev != named.st_dev || opened.st_ino != named.st_ino);
}

/* Returns the trace's descriptor, or -1. A recorder replaces the trace before it replaces or
 * completes the context file. So the two are one pair if the trace has kept its name meanwhile. */
static int open_pair(const char *path, struct ak_context **context, struct ak_error *error)
{
    for (int tries = 1;; tries++) {
        int fd = strcmp(path, "-") ? open(path, O_RDONLY | O_CLOEXEC)
                                   : fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);

        if (fd < 0) {
            ak_error_set(error, "cannot open it: %s", strerror(errno));
            return -1;
        }
        *context = ak_context_open(path, error);
        if (*context && (tries == MOST_OPENINGS || !was_replaced(fd, path)))
            return fd;
        close(fd);
        if (!*context)
            return -1;
        ak_context_close(*context);
    }
}

bool ak_input_open(struct ak_input *input, const char *path, unsigned flags, struct ak_error *error)
{
    struct ak_context *context;
    int fd = open_pair(path, &context, error);
    bool done;

    if (fd < 0)
        return false;
    *input = (struct ak_input){.fd = is_at_start_of_file(fd) ? fd : ak_open_scratch_file(error),
                               .context = context};
    done = input->fd >= 0 && survey(&(struct surveying){.input = input}, fd, flags, error);
    if (fd != input->fd)
        close(fd);
    if (!done)
        ak_input_close(input);
    return done;
}

void ak_input_release_findings(struct ak_input *input)
{
    free(input->last_ops);
    free(input->touches);
    if (input->cache_bytes)
        close(input->cache_fd);
}

void ak_input_close(struct ak_input *input)
{
    ak_input_release_findings(input);
    ak_context_close(input->context);
    if (input->fd >= 0)
        close(input->fd);
}
