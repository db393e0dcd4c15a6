/* Events and snapshots, from the context file's writer to its reader. */
#include "context/format.h"
#include "context/reader.h"
#include "context/writer.h"
#include "support/dice.h"
#include "support/reading.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define TRACE "t.rep"

/* MANY events or ranges fill several blocks. */
enum { OPS = 100, MANY = 400000 };

static struct ak_context_writer *writer;
static struct ak_op ops[OPS];
static struct ak_range ranges[MANY];
static int writer_fd;

static void start_writing(void)
{
    static const struct ak_op_context contexts[OPS];

    for (size_t i = 0; i < OPS; i++)
        ops[i] = (struct ak_op){.kind = AK_OP_ALLOC, .id = i, .size = 1};
    writer_fd = creat(TRACE AK_CONTEXT_SUFFIX, 0600);
    writer = ak_context_writer_open(writer_fd, &(struct ak_start_info){.pid = 1}, NULL);
    ak_context_add_thread(writer, 7, AK_FIRST_ALIAS + 5);
    ak_context_add_node(writer, 0, ak_context_add_frame(writer, 0, 1));
    assert_true(ak_context_write(writer, ops, contexts, OPS, NULL));
    assert_true(ak_context_writer_flush(writer, NULL));
}

/* Closes the file, with its last `cut_bytes` cut off, and opens it for reading. */
static struct ak_context *reopen(off_t cut_bytes)
{
    struct ak_context *context;

    assert_true(ak_context_writer_close(writer, &(struct ak_end_info){.status = 1}, NULL));
    assert_int_equal(ftruncate(writer_fd, lseek(writer_fd, 0, SEEK_END) - cut_bytes), 0);
    close(writer_fd);
    context = ak_context_open(TRACE, NULL);
    ak_context_check(context, ops, OPS);
    assert_int_equal(ak_context_conclude(context, true)->ops, OPS);
    return context;
}

static struct ak_event roll_event(uint64_t *dice, size_t index)
{
    struct ak_event event = {.op = index * (OPS + 1) / MANY, .thread = index % 2};

    event.kind = (uint32_t)roll_any_width(dice);
    event.time_ms = (uint32_t)roll_any_width(dice);
    event.stack = (uint32_t)roll_below(dice, 2);
    for (size_t i = 0; i < AK_EVENT_VALUES; i++)
        event.values[i] = roll_any_width(dice);
    return event;
}

static struct ak_snapshot roll_snapshot(uint64_t op, size_t count)
{
    uint64_t dice = op + 1, end = 0;

    for (size_t i = 0; i < count; i++) {
        ranges[i].address = end + roll_below(&dice, 1 << 20) * AK_RANGE_UNIT;
        ranges[i].bytes = (1 + roll_below(&dice, 1000)) * AK_RANGE_UNIT;
        ranges[i].kind = i < count / 4 ? (uint32_t)roll_below(&dice, AK_REGION_KINDS) : 0;
        end = ranges[i].address + ranges[i].bytes;
    }
    return (struct ak_snapshot){.op = op,
                                .time_ms = (uint32_t)dice,
                                .reasons = AK_SNAPSHOT_HIGH,
                                .regions = ranges,
                                .resident = ranges + count / 4,
                                .region_count = count / 4,
                                .resident_count = count - count / 4};
}

static void assert_same_ranges(const struct ak_range *got, const struct ak_range *put, size_t count)
{
    for (size_t i = 0; i < count; i++)
        assert_true(got[i].address == put[i].address && got[i].bytes == put[i].bytes &&
                    got[i].kind == put[i].kind);
}

static void assert_next_snapshot(struct ak_process_stream *stream, struct ak_snapshot put)
{
    const struct ak_snapshot *got;

    assert_true(ak_process_next_snapshot(stream, &got, NULL));
    assert_non_null(got);
    assert_true(got->op == put.op && got->time_ms == put.time_ms && got->reasons == put.reasons);
    assert_int_equal(got->region_count, put.region_count);
    assert_int_equal(got->resident_count, put.resident_count);
    assert_same_ranges(got->regions, put.regions, put.region_count);
    assert_same_ranges(got->resident, put.resident, put.resident_count);
}

TEST(events_read_back_up_to_the_last_op)
{
    struct ak_context *context;
    struct ak_process_stream *stream;
    const struct ak_event *got;
    struct ak_event put;
    uint64_t dice = 1;

    start_writing();
    for (size_t i = 0; i < 2 * (size_t)MANY; i++) {
        put = roll_event(&dice, i);
        ak_context_add_event(writer, &put);
    }
    context = reopen(0);
    stream = ak_process_stream_open(context, NULL);
    dice = 1;
    for (size_t i = 0; i < MANY; i++) {
        put = roll_event(&dice, i);
        assert_true(ak_process_next_event(stream, &got, NULL));
        assert_non_null(got);
        assert_memory_equal(got, &put, sizeof put);
    }
    assert_true(ak_process_next_event(stream, &got, NULL));
    assert_null(got);
    ak_process_stream_close(stream);
    ak_context_close(context);
}

TEST(an_alias_reads_as_its_thread_even_if_that_is_added_later)
{
    static const uint32_t aliases[] = {AK_FIRST_ALIAS, AK_FIRST_ALIAS + 1, AK_FIRST_ALIAS + 5};
    static const uint32_t numbers[] = {2, 0, 1};
    struct ak_context *context;
    struct ak_process_stream *stream;
    const struct ak_event *got;

    start_writing();
    for (size_t i = 0; i < AK_COUNT(aliases); i++)
        ak_context_add_event(writer, &(struct ak_event){.thread = aliases[i]});
    assert_true(ak_context_writer_flush(writer, NULL));
    ak_context_add_thread(writer, 7, AK_FIRST_ALIAS);
    context = reopen(0);
    stream = ak_process_stream_open(context, NULL);
    for (size_t i = 0; i < AK_COUNT(numbers); i++) {
        assert_true(ak_process_next_event(stream, &got, NULL));
        assert_int_equal(got->thread, numbers[i]);
    }
    ak_process_stream_close(stream);
    ak_context_close(context);
}

TEST(snapshots_read_back_and_one_that_is_cut_is_left_out)
{
    static const size_t counts[] = {10, 0, MANY, 1, MANY};

    for (off_t cut = 0; cut <= 1000; cut += 1000) {
        struct ak_context *context;
        struct ak_process_stream *stream;
        const struct ak_snapshot *got;

        start_writing();
        for (size_t i = 0; i < AK_COUNT(counts); i++) {
            struct ak_snapshot snapshot = roll_snapshot(i * 25, counts[i]);

            ak_context_add_snapshot(writer, &snapshot);
        }
        context = reopen(cut);
        stream = ak_process_stream_open(context, NULL);
        for (size_t i = 0; i < AK_COUNT(counts) - (cut > 0); i++)
            assert_next_snapshot(stream, roll_snapshot(i * 25, counts[i]));
        assert_true(ak_process_next_snapshot(stream, &got, NULL));
        assert_null(got);
        ak_process_stream_close(stream);
        ak_context_close(context);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(events_read_back_up_to_the_last_op),
        cmocka_unit_test(an_alias_reads_as_its_thread_even_if_that_is_added_later),
        cmocka_unit_test(snapshots_read_back_and_one_that_is_cut_is_left_out),
    };

    return cmocka_run_group_tests(tests, enter_scratch_folder, leave_scratch_folder);
}
