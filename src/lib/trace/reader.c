/* The trace reader. It joins the stages: bytes (source), text (text), ops (canonical, line) and
 * live ids (slots). */
#include "trace/reader.h"

#include "trace/canonical.h"
#include "trace/header.h"
#include "trace/text.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Few enough that the ops are still in the first-level cache when they get their slots. */
enum { CANONICAL_RUN = 512 };

/* Without this limit, a few compressed kilobytes of line breaks could take minutes to read. */
enum { MAX_FILLER_MIB = 16 };

enum state { IN_HEADER, IN_BODY, FINISHED, FAILED };

struct ak_reader {
    int owned_fd; /* -1 if the descriptor is the caller's */
    bool strict;
    enum state state;
    struct ak_error failure;
    uint64_t line; /* the last one read */
    uint64_t ops, writes;
    uint64_t last_size;
    uint64_t filler; /* bytes of blank lines and comments since the last op */
    bool stops_in_mid_line;
    struct ak_header header;
    struct ak_slots slots;
    struct ak_warnings warnings;
    struct ak_text_window text;
};

/* The message is already in `failure`. */
static void fail_at(struct ak_reader *reader, uint64_t line)
{
    reader->failure.line = line;
    reader->state = FAILED;
}

/* Called after anything that may warn: a strict reader fails on its first warning. */
static void enforce_strict(struct ak_reader *reader)
{
    if (!reader->strict || !reader->warnings.count)
        return;
    ak_error_set(&reader->failure, "%s", reader->warnings.list[0].message);
    fail_at(reader, reader->warnings.list[0].line);
}

/* Returns how many of the ops may be delivered: all of them, unless the reader failed. */
static size_t assign_slots(struct ak_reader *reader, struct ak_op *ops, size_t count)
{
    struct ak_op *next = ops;
    enum ak_slots_result result;

    while ((result = ak_slots_assign(&reader->slots, &next, ops + count)) != AK_SLOTS_DONE) {
        const struct ak_op *op = next - 1;

        if (result == AK_SLOTS_DEAD_FREE) {
            ak_warn(&reader->warnings, "dead-free", op->line,
                    "free of id %" PRIu64 ", which is not live", op->id);
        } else if (result == AK_SLOTS_LIVE_ALLOC) {
            ak_warn(&reader->warnings, "live-alloc", op->line,
                    "allocation of id %" PRIu64 ", which is already live", op->id);
        } else {
            ak_error_set(&reader->failure, "out of memory for the table of live ids");
            fail_at(reader, op->line);
        }
        enforce_strict(reader);
        if (reader->state == FAILED)
            return (size_t)(op - ops);
    }
    return count;
}

static size_t read_canonical_lines(struct ak_reader *reader, struct ak_op *ops, size_t capacity)
{
    size_t count = ak_canonical_parse(&reader->text.next, reader->text.end, reader->line + 1, ops,
                                      ak_min(capacity, CANONICAL_RUN));

    reader->line += count;
    for (size_t i = count; i-- > 0;) {
        if (ops[i].kind != AK_OP_FREE) {
            reader->last_size = ops[i].size;
            break;
        }
    }
    return assign_slots(reader, ops, count);
}

/* Whether a last line, with no line break after it, is only the start of what was written. */
static bool is_cut(const struct ak_reader *reader, enum ak_line_kind kind)
{
    if (kind == AK_LINE_UNFINISHED || kind == AK_LINE_SIZELESS)
        return true;
    if (ak_source_was_cut(reader->text.source))
        return true;
    return kind == AK_LINE_OP && ak_header_awaits_more(&reader->header, reader->ops);
}

static bool end_header(struct ak_reader *reader)
{
    if (reader->state == IN_HEADER && reader->header.count % 2) {
        ak_error_set(&reader->failure, "expected a header of 4, 2 or no numbers, found %zu",
                     reader->header.count);
        fail_at(reader, reader->header.lines[reader->header.count - 1]);
        return false;
    }
    reader->state = IN_BODY;
    return true;
}

static void finish(struct ak_reader *reader)
{
    if (ak_source_was_cut(reader->text.source) && !reader->stops_in_mid_line)
        ak_warn(&reader->warnings, "cut-off", reader->line,
                "the compressed data stops before its end");
    if (!end_header(reader))
        return;
    if (!reader->header.count && !reader->ops && !reader->warnings.count)
        ak_warn(&reader->warnings, "empty", 0, "the file holds no header and no ops");
    ak_header_compare(&reader->header, reader->ops, reader->writes, &reader->slots,
                      &reader->warnings);
    reader->state = FINISHED;
    enforce_strict(reader);
}

static void take_numbers(struct ak_reader *reader, const struct ak_line *line, size_t length)
{
    if (reader->state == IN_HEADER && ak_header_add(&reader->header, line, reader->line, length))
        return;
    ak_error_set(&reader->failure,
                 "expected an op (a ID SIZE, r ID SIZE or f ID), found the number %" PRIu64
                 " after the end of the header",
                 line->numbers[0]);
    fail_at(reader, reader->line);
}

static void take_filler(struct ak_reader *reader, size_t length)
{
    reader->filler += length;
    if (reader->filler <= (uint64_t)MAX_FILLER_MIB << 20)
        return;
    ak_error_set(&reader->failure,
                 "blank lines and comments go on for more than the limit of %d MiB without an op; "
                 "is this a trace?",
                 MAX_FILLER_MIB);
    fail_at(reader, reader->line);
}

/* Returns how many ops the line makes: 0 or 1. */
static size_t take_op(struct ak_reader *reader, enum ak_line_kind kind, struct ak_op *op)
{
    op->line = reader->line;
    if (kind == AK_LINE_SIZELESS) {
        op->size = reader->last_size;
        ak_warn(&reader->warnings, "missing-size", op->line,
                "\"%c %" PRIu64 "\" has no size (the last one read was %" PRIu64 ")",
                (char)op->kind, op->id, op->size);
        enforce_strict(reader);
    } else if (op->kind != AK_OP_FREE) {
        reader->last_size = op->size;
    }
    if (kind == AK_LINE_FREE_NULL) {
        op->id = UINT64_MAX;
        op->slot = AK_NO_SLOT;
        return 1;
    }
    reader->writes += kind == AK_LINE_WRITE;
    return kind == AK_LINE_WRITE || reader->state == FAILED ? 0 : assign_slots(reader, op, 1);
}

static size_t read_any_line(struct ak_reader *reader, struct ak_op *op)
{
    struct ak_text_window *text = &reader->text;
    const char *end = ak_text_find_line_end(text, "a trace", &reader->failure), *start = text->next;
    struct ak_line line;
    enum ak_line_kind kind;

    if (!end) {
        fail_at(reader, reader->line + 1);
        return 0;
    }
    if (start == text->end) {
        finish(reader);
        return 0;
    }
    reader->line++;
    ak_text_pass_line(text, end);
    kind = ak_line_parse(start, end, &line, &reader->failure);
    if (end == text->end && is_cut(reader, kind)) {
        reader->stops_in_mid_line = true;
        ak_warn(&reader->warnings, "cut-off", reader->line, "the file stops in mid-line");
        enforce_strict(reader);
    } else if (kind == AK_LINE_BAD || kind == AK_LINE_UNFINISHED) {
        fail_at(reader, reader->line);
    } else if (kind == AK_LINE_NUMBERS) {
        take_numbers(reader, &line, (size_t)(end - start));
    } else if (kind == AK_LINE_BLANK) {
        take_filler(reader, (size_t)(text->next - start));
    } else if (end_header(reader)) {
        *op = line.op;
        return take_op(reader, kind, op);
    }
    return 0;
}

ptrdiff_t ak_reader_read(struct ak_reader *reader, struct ak_op *ops, size_t capacity,
                         struct ak_error *error)
{
    size_t done = 0;

    while (done < capacity && reader->state <= IN_BODY) {
        size_t count = 0;

        if (reader->state == IN_BODY)
            count = read_canonical_lines(reader, ops + done, capacity - done);
        if (!count && reader->state != FAILED)
            count = read_any_line(reader, ops + done);
        if (count)
            reader->filler = 0;
        done += count;
        reader->ops += count;
    }
    if (done || reader->state != FAILED)
        return (ptrdiff_t)done;
    if (error)
        *error = reader->failure;
    return -1;
}

struct ak_reader *ak_reader_open_fd(int fd, int copy_fd, unsigned flags, struct ak_error *error)
{
    struct ak_source *source = ak_source_open(fd, copy_fd, error);
    struct ak_reader *reader;

    if (!source)
        return NULL;
    reader = calloc(1, sizeof *reader);
    if (!reader) {
        ak_error_set(error, "out of memory");
        ak_source_close(source);
        return NULL;
    }
    reader->owned_fd = -1;
    reader->strict = flags & AK_READ_STRICT;
    ak_text_start(&reader->text, source);
    return reader;
}

struct ak_reader *ak_reader_open(const char *path, unsigned flags, struct ak_error *error)
{
    struct ak_reader *reader;
    int fd;

    if (!strcmp(path, "-"))
        return ak_reader_open_fd(STDIN_FILENO, -1, flags, error);
    fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0) {
        ak_error_set(error, "cannot open it: %s", strerror(errno));
        return NULL;
    }
    reader = ak_reader_open_fd(fd, -1, flags, error);
    if (reader)
        reader->owned_fd = fd;
    else
        close(fd);
    return reader;
}

const struct ak_warning *ak_reader_warning(const struct ak_reader *reader, size_t index)
{
    return index < reader->warnings.count ? &reader->warnings.list[index] : NULL;
}

const struct ak_header *ak_reader_header(const struct ak_reader *reader)
{
    return &reader->header;
}

void ak_reader_close(struct ak_reader *reader)
{
    if (!reader)
        return;
    ak_source_close(reader->text.source);
    ak_slots_release(&reader->slots);
    if (reader->owned_fd >= 0)
        close(reader->owned_fd);
    free(reader);
}
