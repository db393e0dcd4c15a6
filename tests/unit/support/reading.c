/* Reads a whole trace for a test, and compares its ops and warnings. */
#include "reading.h"

#include "dice.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

const struct reading *read_in_batches(const char *path, unsigned flags, size_t batch)
{
    static struct reading result;
    static struct bytes all;
    struct ak_op *ops = calloc(batch, sizeof *ops);
    struct ak_reader *reader;
    ptrdiff_t got = -1;

    result = (struct reading){0};
    all.length = 0;
    reader = ak_reader_open(path, flags, &result.error);
    while (reader && (got = ak_reader_read(reader, ops, batch, &result.error)) > 0)
        bytes_add(&all, ops, (size_t)got * sizeof *ops);
    for (size_t i = 0; reader && ak_reader_warning(reader, i); i++)
        result.warnings.list[result.warnings.count++] = *ak_reader_warning(reader, i);
    if (reader)
        assert_int_equal(ak_reader_read(reader, ops, batch, NULL), got);
    result.failed = got < 0;
    result.ops = (const struct ak_op *)all.data;
    result.count = all.length / sizeof *ops;
    ak_reader_close(reader);
    free(ops);
    return &result;
}

const struct reading *read_trace(const char *path)
{
    return read_in_batches(path, 0, 1000);
}

const struct reading *read_bytes(const struct bytes *bytes)
{
    write_file("input", bytes->data, bytes->length);
    return read_trace("input");
}

const struct reading *read_text(const char *text, unsigned flags)
{
    write_file("input", text, strlen(text));
    return read_in_batches("input", flags, 1000);
}

void print_op(struct bytes *text, const struct ak_op *op)
{
    if (op->kind == AK_OP_FREE)
        bytes_print(text, "f %" PRIu64 "\n", op->id);
    else
        bytes_print(text, "%c %" PRIu64 " %" PRIu64 "\n", (char)op->kind, op->id, op->size);
}

struct ak_op *random_ops(uint64_t seed, size_t count)
{
    struct ak_op *ops = calloc(count, sizeof *ops);
    uint64_t *live = calloc(count, sizeof *live), next_id = 0;
    size_t live_count = 0;

    for (size_t i = 0; i < count; i++) {
        uint64_t choice = live_count ? roll_below(&seed, 8) : 0;
        uint64_t size = roll_below(&seed, 4) ? roll_below(&seed, 5000) : roll_any_width(&seed);
        size_t pick = live_count ? roll_below(&seed, live_count) : 0;

        if (choice < 4) {
            ops[i] = (struct ak_op){.kind = AK_OP_ALLOC, .id = next_id, .size = size};
            live[live_count++] = next_id++;
        } else if (choice == 4) {
            ops[i] = (struct ak_op){.kind = AK_OP_REALLOC, .id = live[pick], .size = size};
        } else {
            ops[i] = (struct ak_op){.kind = AK_OP_FREE, .id = live[pick]};
            live[pick] = live[--live_count];
        }
    }
    free(live);
    return ops;
}

void assert_ops(const struct reading *reading, const char *canonical)
{
    struct bytes text = {0};

    bytes_add(&text, "", 0);
    for (size_t i = 0; i < reading->count; i++)
        print_op(&text, &reading->ops[i]);
    assert_string_equal(text.data, canonical);
    bytes_release(&text);
}

void assert_same_ops(const struct reading *reading, const struct ak_op *ops, size_t count)
{
    assert_int_equal(reading->count, count);
    for (size_t i = 0; i < count; i++) {
        assert_int_equal(reading->ops[i].kind, ops[i].kind);
        assert_int_equal(reading->ops[i].id, ops[i].id);
        assert_int_equal(reading->ops[i].size, ops[i].size);
    }
}

static void assert_read_to_the_end(const struct reading *reading)
{
    if (reading->failed)
        fail_msg("refused at line %" PRIu64 ": %s", reading->error.line, reading->error.message);
}

void assert_clean(const struct reading *reading)
{
    assert_read_to_the_end(reading);
    if (reading->warnings.count)
        fail_msg("warned: %s", reading->warnings.list[0].message);
}

void assert_only_warning(const struct reading *reading, const char *kind, uint64_t count,
                         uint64_t line)
{
    assert_read_to_the_end(reading);
    assert_int_equal(reading->warnings.count, 1);
    assert_string_equal(reading->warnings.list[0].kind, kind);
    assert_int_equal(reading->warnings.list[0].count, count);
    assert_int_equal(reading->warnings.list[0].line, line);
}

void assert_refused(const struct reading *reading, uint64_t line, const char *part)
{
    assert_true(reading->failed);
    assert_contains(reading->error.message, part);
    assert_int_equal(reading->error.line, line);
}
