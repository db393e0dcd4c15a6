/* The context file, from its writer to its reader. */
#include "context/format.h"
#include "context/reader.h"
#include "context/writer.h"
#include "support/dice.h"
#include "support/reading.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#define TRACE "t.rep"
#define FILE_NAME TRACE ".ctx"

enum { MANY = 200000, FEW = 300, FIRST_BLOCK = 256, THREADS = 300, NODES = 40 };

static const struct ak_start_info start = {.command = "prog\0\0a b",
                                           .command_bytes = 10,
                                           .executable = "/bin/prog",
                                           .allocator = "libc.so.6",
                                           .pid = 11,
                                           .parent_pid = 12,
                                           .time_ns = 13,
                                           .page_size = 4096,
                                           .stack_depth = 64,
                                           .has_true_offsets = 1};
static const struct ak_end_info end = {AK_ENDED_SIGNAL, 9, 2, 3, 4, 5, 6, 7, 8, UINT64_MAX, 0};
static const struct ak_symbol inlined[] = {{"inner<\"\xff\">", "a.h", 7}, {NULL, "a.h", 0}};

/* The recording under test. */
static struct ak_op *ops;
static struct ak_op_context contexts[MANY];

static int make_recording(void **state)
{
    uint64_t dice = 1;
    struct ak_op_context last = {0};

    ops = random_ops(1, MANY);
    for (size_t i = 0; i < MANY; i++) {
        last.call = (uint32_t)roll_below(&dice, AK_CALL_KINDS);
        if (!roll_below(&dice, 20))
            last.thread = (uint32_t)roll_below(&dice, THREADS + 1);
        if (!roll_below(&dice, 200))
            last.time_ms = (uint32_t)roll_any_width(&dice);
        contexts[i] = last;
        if (ops[i].kind == AK_OP_FREE)
            continue;
        contexts[i].address = roll_any_width(&dice);
        contexts[i].alignment = roll_below(&dice, 9) ? 0 : roll_any_width(&dice);
        contexts[i].stack = (uint32_t)roll_below(&dice, NODES + 1);
    }
    return enter_scratch_folder(state);
}

static int drop_recording(void **state)
{
    free(ops);
    return leave_scratch_folder(state);
}

static int writer_fd;

static struct ak_context_writer *start_writing(const struct ak_start_info *info)
{
    unlink(FILE_NAME);
    writer_fd = creat(FILE_NAME, 0600);
    return ak_context_writer_open(writer_fd, info, NULL);
}

static void finish_writing(struct ak_context_writer *writer, const struct ak_end_info *info)
{
    assert_true(ak_context_writer_close(writer, info, NULL));
    assert_int_equal(close(writer_fd), 0);
}

static void write_recording(size_t count, const struct ak_end_info *info)
{
    struct ak_context_writer *writer = start_writing(&start);

    for (uint32_t i = 1; i <= THREADS; i++)
        assert_int_equal(ak_context_add_thread(writer, 1000 + i % 3, 0), i);
    assert_int_equal(ak_context_add_module(writer, "/bin/prog", "\x01\xab", 2, NULL), 1);
    assert_int_equal(ak_context_add_module(writer, "", NULL, 0, "libx.so.1"), 2);
    for (uint32_t i = 1; i <= NODES; i++) {
        assert_int_equal(ak_context_add_frame(writer, i % 3, (uint64_t)i << 58), i);
        assert_int_equal(ak_context_add_node(writer, i / 2, i), i);
    }
    for (size_t done = 0; done < count; done += 1001) {
        assert_true(ak_context_write(writer, ops + done, contexts + done,
                                     ak_min(count - done, 1001), NULL));
        if (done == 5005)
            assert_true(ak_context_writer_flush(writer, NULL));
    }
    ak_context_add_symbols(writer, 9, inlined, 2, AK_LACK_NONE);
    ak_context_add_symbols(writer, 3, inlined, 1, AK_LACK_NONE);
    finish_writing(writer, info);
}

struct checked {
    struct ak_context *context;
    struct ak_context_verdict verdict;
};

static struct checked check(const char *trace, size_t count, bool trace_is_whole)
{
    struct ak_context *context = ak_context_open(trace, NULL);

    for (size_t done = 0; done < count; done += 999)
        ak_context_check(context, ops + done, ak_min(count - done, 999));
    return (struct checked){context, *ak_context_conclude(context, trace_is_whole)};
}

/* The ops that the verdict counts are as written, and the rest are zeros. Closes the context. */
static void assert_true_so_far(struct checked checked, size_t count)
{
    static const struct ak_op_context unknown;
    struct ak_context_stream *stream = ak_context_stream_open(checked.context, NULL);
    struct ak_op_context got[100];

    for (size_t i = 0; i < count; i++) {
        if (i % AK_COUNT(got) == 0)
            assert_true(ak_context_stream_read(stream, got, AK_COUNT(got), NULL));
        assert_memory_equal(&got[i % AK_COUNT(got)],
                            i < checked.verdict.ops ? &contexts[i] : &unknown, sizeof unknown);
    }
    assert_non_null(ak_context_info(checked.context, NULL));
    assert_non_null(ak_context_stacks(checked.context, NULL));
    ak_context_stream_close(stream);
    ak_context_close(checked.context);
}

static void assert_verdict(struct checked checked, enum ak_context_match match, const char *kind,
                           uint64_t count)
{
    assert_int_equal(checked.verdict.match, match);
    assert_string_equal(checked.verdict.warning.kind ? checked.verdict.warning.kind : "", kind);
    assert_int_equal(checked.verdict.ops, count);
    assert_int_equal(ak_context_info(checked.context, NULL)->has_start,
                     count || match == AK_CONTEXT_WHOLE);
    assert_true_so_far(checked, count + 1);
}

TEST(the_context_of_every_op_reads_back)
{
    static const size_t counts[] = {0, 1, FIRST_BLOCK, FIRST_BLOCK + 1, MANY};

    for (size_t i = 0; i < AK_COUNT(counts); i++) {
        write_recording(counts[i], &end);
        assert_verdict(check(TRACE, counts[i], true), AK_CONTEXT_WHOLE, "", counts[i]);
    }
}

TEST(the_info_reads_back)
{
    struct ak_context *context;
    const struct ak_recording_info *info;

    write_recording(FEW, &end);
    context = check(TRACE, FEW, true).context;
    info = ak_context_info(context, NULL);
    assert_true(info->has_start && info->has_end);
    assert_int_equal(info->start.command_bytes, start.command_bytes);
    assert_memory_equal(info->start.command, start.command, start.command_bytes);
    assert_string_equal(info->start.executable, start.executable);
    assert_string_equal(info->start.allocator, start.allocator);
    assert_memory_equal(&info->start.pid, &start.pid,
                        sizeof start - offsetof(struct ak_start_info, pid));
    assert_memory_equal(&info->end, &end, sizeof end);
    assert_int_equal(info->thread_count, THREADS);
    for (uint32_t i = 1; i <= THREADS; i++)
        assert_int_equal(info->tids[i], 1000 + i % 3);
    ak_context_close(context);
}

TEST(stacks_and_symbols_read_back)
{
    struct ak_context *context;
    const struct ak_stacks *stacks;
    const struct ak_symbol *symbols;

    write_recording(FEW, &end);
    context = check(TRACE, FEW, true).context;
    stacks = ak_context_stacks(context, NULL);
    assert_int_equal(stacks->module_count, 2);
    assert_string_equal(stacks->modules[1].path, "/bin/prog");
    assert_string_equal(stacks->modules[1].build_id, "01ab");
    assert_null(stacks->modules[2].build_id);
    assert_int_equal(stacks->node_count, NODES);
    for (uint32_t i = 0; i <= NODES; i++) {
        assert_int_equal(stacks->nodes[i].parent, i / 2);
        assert_int_equal(stacks->nodes[i].frame, i);
        assert_int_equal(stacks->frames[i].module, i % 3);
        assert_int_equal(stacks->frames[i].offset, (uint64_t)i << 58);
        assert_int_equal(stacks->frames[i].symbol_count, i == 9 ? 2 : i == 3);
    }
    symbols = stacks->symbols + stacks->frames[9].first_symbol;
    assert_string_equal(symbols[0].function, inlined[0].function);
    assert_int_equal(symbols[0].line, 7);
    assert_null(symbols[1].function);
    assert_string_equal(symbols[1].file, "a.h");
    ak_context_close(context);
}

TEST(tables_may_span_many_blocks)
{
    struct ak_context_writer *writer = start_writing(&start);
    struct ak_context *context;
    const struct ak_stacks *stacks;
    char name[32];

    for (uint32_t i = 1; i <= MANY; i++) {
        snprintf(name, sizeof name, "function_%u", i / 2);
        ak_context_add_node(writer, i / 2, ak_context_add_frame(writer, 0, i));
        ak_context_add_symbols(writer, i, &(struct ak_symbol){name, "f.c", i}, 1, AK_LACK_NONE);
    }
    finish_writing(writer, &end);
    context = check(TRACE, 0, true).context;
    stacks = ak_context_stacks(context, NULL);
    assert_int_equal(stacks->node_count, MANY);
    for (uint32_t i = 1; i <= MANY; i++) {
        const struct ak_symbol *symbol = &stacks->symbols[stacks->frames[i].first_symbol];

        snprintf(name, sizeof name, "function_%u", i / 2);
        assert_string_equal(symbol->function, name);
        assert_int_equal(symbol->line, i);
        assert_int_equal(stacks->nodes[i].parent, i / 2);
    }
    ak_context_close(context);
}

TEST(texts_past_their_limits_are_shortened)
{
    struct bytes text = {0};
    struct ak_context *context;
    const struct ak_start_info *info;

    bytes_repeat(&text, 'x', 2 << 20);
    finish_writing(start_writing(&(struct ak_start_info){.command = text.data,
                                                         .command_bytes = text.length + 1,
                                                         .executable = text.data}),
                   &end);
    context = check(TRACE, 0, true).context;
    info = &ak_context_info(context, NULL)->start;
    assert_int_equal(strlen(info->command), 1 << 20);
    assert_int_equal(info->command_bytes, (1 << 20) + 1);
    assert_int_equal(strlen(info->executable), 65535);
    assert_null(info->allocator);
    ak_context_close(context);
    bytes_release(&text);
}

TEST(a_trace_compressed_later_finds_the_file_and_no_other_trace_does)
{
    write_recording(FEW, &end);
    assert_verdict(check(TRACE ".zst", FEW, true), AK_CONTEXT_WHOLE, "", FEW);
    assert_verdict(check(TRACE ".gz", FEW, true), AK_CONTEXT_WHOLE, "", FEW);
    assert_verdict(check(TRACE ".old", FEW, true), AK_CONTEXT_ABSENT, "", 0);
    assert_verdict(check("-", FEW, true), AK_CONTEXT_ABSENT, "", 0);
}

TEST(the_file_of_another_trace_is_ignored)
{
    write_recording(FEW, &end);
    assert_verdict(check(TRACE, FEW - 1, true), AK_CONTEXT_FOREIGN, "context-foreign", 0);
    assert_verdict(check(TRACE, FEW + 1, true), AK_CONTEXT_FOREIGN, "context-foreign", 0);
    ops[0].size++;
    assert_verdict(check(TRACE, FEW, true), AK_CONTEXT_FOREIGN, "context-foreign", 0);
    ops[0].size--;
    ops[FEW - 1].id++;
    assert_verdict(check(TRACE, FEW, true), AK_CONTEXT_FOREIGN, "context-foreign", 0);
    ops[FEW - 1].id--;
}

TEST(a_cut_trace_keeps_the_blocks_that_it_holds_whole)
{
    write_recording(FEW, &end);
    assert_verdict(check(TRACE, FEW - 1, false), AK_CONTEXT_PARTIAL, "context-cut", FIRST_BLOCK);
    assert_verdict(check(TRACE, FIRST_BLOCK - 1, false), AK_CONTEXT_PARTIAL, "context-cut", 0);
}

TEST(a_file_without_its_end_keeps_its_ops)
{
    write_recording(FEW, NULL);
    assert_verdict(check(TRACE, FEW + 5, false), AK_CONTEXT_PARTIAL, "context-cut", FEW);
}

static struct bytes recording_bytes(size_t count)
{
    write_recording(count, &end);
    return read_file(FILE_NAME);
}

TEST(a_newer_version_is_ignored)
{
    struct bytes file = recording_bytes(FEW);

    assert_memory_equal(file.data, "\211AKCTX\r\n\1\0\0\0", 12);
    file.data[8] = 2;
    write_file(FILE_NAME, file.data, file.length);
    assert_verdict(check(TRACE, FEW, true), AK_CONTEXT_NEWER, "context-newer", 0);
    bytes_release(&file);
}

TEST(what_is_no_context_file_is_ignored)
{
    write_file("text.ctx", "some other program's file\n", 26);
    assert_verdict(check("text", FEW, true), AK_CONTEXT_PARTIAL, "context-damaged", 0);
    assert_int_equal(mkfifo("pipe.ctx", 0600), 0);
    assert_verdict(check("pipe", FEW, true), AK_CONTEXT_PARTIAL, "context-damaged", 0);
}

TEST(a_file_cut_at_any_byte_warns_and_tells_no_lie)
{
    struct bytes file = recording_bytes(FEW);
    uint64_t known = FEW;

    while (file.length--) {
        struct checked checked;

        assert_int_equal(truncate(FILE_NAME, (off_t)file.length), 0);
        checked = check(TRACE, FEW, true);
        assert_true(checked.verdict.ops == known || checked.verdict.ops == FIRST_BLOCK ||
                    (known == FIRST_BLOCK && !checked.verdict.ops));
        known = checked.verdict.ops;
        assert_verdict(checked, AK_CONTEXT_PARTIAL, "context-cut", known);
    }
    bytes_release(&file);
}

TEST(a_flipped_bit_in_any_byte_warns_and_tells_no_lie)
{
    struct bytes file = recording_bytes(FEW);
    uint8_t *bytes = (uint8_t *)file.data;

    for (size_t at = 0; at < file.length; at++) {
        struct checked checked;

        bytes[at] ^= 1U << at % 8;
        write_file(FILE_NAME, bytes, file.length);
        bytes[at] ^= 1U << at % 8;
        checked = check(TRACE, FEW, true);
        assert_non_null(checked.verdict.warning.kind);
        assert_true_so_far(checked, FEW);
    }
    bytes_release(&file);
}

/* Returns whether the tables and ops could be loaded. */
static bool assert_references_are_in_range(struct ak_context *context)
{
    struct ak_error error = {0};
    const struct ak_recording_info *info = ak_context_info(context, &error);
    const struct ak_stacks *stacks = ak_context_stacks(context, &error);
    struct ak_context_stream *stream = ak_context_stream_open(context, NULL);
    struct ak_op_context got[FEW];
    bool loaded = info && stacks && ak_context_stream_read(stream, got, FEW, &error);

    ak_context_stream_close(stream);
    if (!loaded) {
        assert_contains(error.message, "malformed block at byte");
        return false;
    }
    for (size_t i = 0; i < FEW; i++)
        assert_true(got[i].thread <= info->thread_count && got[i].stack <= stacks->node_count);
    for (uint32_t i = 1; i <= stacks->node_count; i++)
        assert_true(stacks->nodes[i].parent < i && stacks->nodes[i].frame <= stacks->frame_count);
    for (uint32_t i = 1; i <= stacks->frame_count; i++)
        assert_true(stacks->frames[i].module <= stacks->module_count);
    return true;
}

static void write_with_right_checksums(uint8_t *bytes, size_t length)
{
    uLong sum = crc32(0, bytes, 12);

    for (size_t at = 12; at + 36 <= length;) {
        uint32_t payload = ak_load32(bytes + at + 12);

        if (payload > length - at - 36)
            break;
        sum = crc32(crc32(sum, bytes + at, 32), bytes + at + 36, payload);
        ak_store32(bytes + at + 32, (uint32_t)sum);
        at += 36 + payload;
    }
    write_file(FILE_NAME, bytes, length);
}

TEST(a_malformed_block_with_a_right_checksum_is_refused_or_stays_in_range)
{
    struct bytes file = recording_bytes(FEW);
    size_t refused = 0;
    uint64_t dice = 2;

    for (size_t at = 12; at < file.length; at++) {
        char was = file.data[at];
        struct ak_context *context;

        file.data[at] = (char)roll(&dice);
        write_with_right_checksums((uint8_t *)file.data, file.length);
        file.data[at] = was;
        context = check(TRACE, FEW, true).context;
        refused += !assert_references_are_in_range(context);
        ak_context_close(context);
    }
    assert_true(refused > 0);
    bytes_release(&file);
}

TEST(a_failed_write_is_reported)
{
    struct ak_context_writer *writer = start_writing(&start);
    struct ak_error error;

    close(writer_fd);
    assert_false(ak_context_write(writer, ops, contexts, FEW, &error));
    assert_int_equal(ak_context_add_thread(writer, 1, 0), 1);
    assert_false(ak_context_writer_close(writer, &end, &error));
    assert_string_equal(error.message, "cannot write it: Bad file descriptor");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_context_of_every_op_reads_back),
        cmocka_unit_test(the_info_reads_back),
        cmocka_unit_test(stacks_and_symbols_read_back),
        cmocka_unit_test(tables_may_span_many_blocks),
        cmocka_unit_test(texts_past_their_limits_are_shortened),
        cmocka_unit_test(a_trace_compressed_later_finds_the_file_and_no_other_trace_does),
        cmocka_unit_test(the_file_of_another_trace_is_ignored),
        cmocka_unit_test(a_cut_trace_keeps_the_blocks_that_it_holds_whole),
        cmocka_unit_test(a_file_without_its_end_keeps_its_ops),
        cmocka_unit_test(a_newer_version_is_ignored),
        cmocka_unit_test(what_is_no_context_file_is_ignored),
        cmocka_unit_test(a_file_cut_at_any_byte_warns_and_tells_no_lie),
        cmocka_unit_test(a_flipped_bit_in_any_byte_warns_and_tells_no_lie),
        cmocka_unit_test(a_malformed_block_with_a_right_checksum_is_refused_or_stays_in_range),
        cmocka_unit_test(a_failed_write_is_reported),
    };

    return cmocka_run_group_tests(tests, make_recording, drop_recording);
}
