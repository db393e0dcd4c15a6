/* The trace writer: its text, header, compression and failures. */
#include "base/bits.h"
#include "support/dice.h"
#include "support/reading.h"
#include "trace/writer.h"

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zstd.h>

enum { MANY = 60000 };

static const struct ak_op six_calls[] = {
    {.kind = 'a', .id = 0, .size = 12},
    {.kind = 'a', .id = 1, .size = 16},
    {.kind = 'a', .id = 2, .size = 16},
    {.kind = 'f', .id = 0},
    {.kind = 'f', .id = 1},
    {.kind = 'a', .id = 3, .size = 24},
};
#define SIX_CALLS "1\n4\n6\n1\na 0 12\na 1 16\na 2 16\nf 0\nf 1\na 3 24\n"

static bool try_writing(const char *path, const struct ak_op *ops, size_t count,
                        struct ak_error *error)
{
    struct ak_writer *writer = ak_writer_open(path, error);

    if (!writer)
        return false;
    for (size_t done = 0; done < count; done += 777)
        ak_writer_write(writer, ops + done, ak_min(count - done, 777), NULL);
    return ak_writer_close(writer, error);
}

static void write_trace(const char *path, const struct ak_op *ops, size_t count)
{
    struct ak_error error;

    if (!try_writing(path, ops, count, &error))
        fail_msg("%s", error.message);
}

TEST(a_small_trace_has_a_bare_header)
{
    write_trace("six.rep", six_calls, 6);
    assert_file_holds("six.rep", SIX_CALLS);
    write_trace("none.rep", NULL, 0);
    assert_file_holds("none.rep", "1\n0\n0\n1\n");
    assert_clean(read_trace("none.rep"));
}

TEST(a_large_trace_has_padded_counts_and_numbers_as_printf_spells_them)
{
    struct ak_op *ops = random_ops(1, MANY);
    struct bytes expected = {0};
    uint64_t power = 1;
    size_t ids = 0;

    for (size_t i = 0; i < MANY; i++) {
        if (ops[i].kind != AK_OP_ALLOC || ids++ > 40)
            continue;
        ops[i].size = ids > 40 ? UINT64_MAX : power - ids % 2;
        power *= ids % 2 ? 1 : 10;
    }
    bytes_print(&expected, "1\n%-20zu\n%-20d\n1\n", ids, MANY);
    for (size_t i = 0; i < MANY; i++)
        print_op(&expected, &ops[i]);
    write_trace("large.rep", ops, MANY);
    assert_file_holds("large.rep", expected.data);
    bytes_release(&expected);
    free(ops);
}

TEST(ids_and_sizes_of_every_width_are_spelled_as_printf_does)
{
    struct ak_op *ops = calloc(MANY, sizeof *ops);
    struct bytes expected = {0};
    uint64_t dice = 1;

    bytes_print(&expected, "1\n%-20ju\n%-20d\n1\n", (uintmax_t)UINT64_MAX, MANY);
    for (size_t i = 0; i < MANY; i++) {
        ops[i] = (struct ak_op){.kind = (uint32_t) "arf"[i % 3],
                                .id = i ? roll_any_width(&dice) : UINT64_MAX - 1,
                                .size = roll_any_width(&dice)};
        print_op(&expected, &ops[i]);
    }
    write_trace("widths.rep", ops, MANY);
    assert_file_holds("widths.rep", expected.data);
    bytes_release(&expected);
    free(ops);
}

TEST(ops_read_back_as_they_were_written)
{
    static const size_t counts[] = {0, 1, 300, 1000, MANY};
    struct ak_op *ops = random_ops(2, MANY);

    for (size_t i = 0; i < 2 * AK_COUNT(counts); i++) {
        const char *path = i % 2 ? "trip.rep.zst" : "trip.rep";

        write_trace(path, ops, counts[i / 2]);
        assert_clean(read_trace(path));
        assert_same_ops(read_trace(path), ops, counts[i / 2]);
    }
    free(ops);
}

TEST(a_free_of_null_and_the_highest_id_read_back_without_a_warning)
{
    const struct reading *reading =
        read_text("a 0 1\na 7 1\na 18446744073709551615 1\nf -1\nf 18446744073709551615\n", 0);

    write_trace("null.rep", reading->ops, reading->count);
    reading = read_trace("null.rep");
    assert_clean(reading);
    assert_int_equal(reading->ops[3].slot, AK_NO_SLOT);
    assert_int_equal(reading->ops[4].slot, reading->ops[2].slot);
}

TEST(a_zst_name_gives_the_same_text_in_zstd_frames)
{
    struct ak_op *ops = random_ops(3, MANY);
    struct bytes plain, packed, unpacked = {0};

    write_trace("same.rep", ops, MANY);
    write_trace("same.rep.zst", ops, MANY);
    plain = read_file("same.rep");
    packed = read_file("same.rep.zst");
    bytes_repeat(&unpacked, 0, plain.length);
    assert_true(packed.length < plain.length);
    assert_int_equal(ZSTD_decompress(unpacked.data, plain.length, packed.data, packed.length),
                     plain.length);
    assert_memory_equal(unpacked.data, plain.data, plain.length);
    bytes_release(&plain);
    bytes_release(&packed);
    bytes_release(&unpacked);
    free(ops);
}

TEST(a_flushed_trace_can_be_read_before_it_is_closed)
{
    for (int compressed = 0; compressed < 2; compressed++) {
        int fd = creat("growing", 0600);
        struct ak_writer *writer = ak_writer_open_fd(fd, compressed, NULL);

        assert_true(ak_writer_write(writer, six_calls, 2, NULL) && ak_writer_flush(writer, NULL));
        assert_only_warning(read_trace("growing"), "unfinished", 1, 3);
        assert_same_ops(read_trace("growing"), six_calls, 2);
        assert_true(ak_writer_write(writer, six_calls + 2, 4, NULL));
        assert_true(ak_writer_close(writer, NULL));
        assert_clean(read_trace("growing"));
        assert_same_ops(read_trace("growing"), six_calls, 6);
        assert_int_equal(close(fd), 0);
    }
}

TEST(a_failed_write_leaves_the_earlier_file_whole_and_no_other)
{
    struct ak_op *ops = random_ops(4, MANY);
    struct rlimit usual, small;
    struct ak_error error;
    size_t files;
    bool written;

    write_trace("kept.rep", six_calls, 6);
    files = count_files();
    signal(SIGXFSZ, SIG_IGN);
    getrlimit(RLIMIT_FSIZE, &usual);
    small = (struct rlimit){200000, usual.rlim_max};
    setrlimit(RLIMIT_FSIZE, &small);
    written = try_writing("kept.rep", ops, MANY, &error);
    setrlimit(RLIMIT_FSIZE, &usual);
    assert_false(written);
    assert_string_equal(error.message, "cannot write it: File too large");
    assert_file_holds("kept.rep", SIX_CALLS);
    assert_int_equal(count_files(), files);
    free(ops);
}

TEST(an_op_of_no_known_kind_is_refused)
{
    struct ak_error error;

    assert_false(try_writing("odd.rep", &(struct ak_op){.kind = 'w'}, 1, &error));
    assert_contains(error.message, "not a, r or f");
    assert_int_equal(access("odd.rep", F_OK), -1);
}

TEST(a_missing_folder_is_an_error)
{
    struct ak_error error;

    assert_null(ak_writer_open("absent/new.rep", &error));
    assert_contains(error.message, "cannot create it: No such file");
}

TEST(replacing_a_file_follows_a_link_and_keeps_the_mode)
{
    struct stat status;

    write_file("target", "old", 3);
    assert_int_equal(chmod("target", 0640) | symlink("target", "link"), 0);
    write_trace("link", six_calls, 6);
    assert_file_holds("target", SIX_CALLS);
    assert_int_equal(stat("target", &status), 0);
    assert_int_equal(status.st_mode & 0777, 0640);
}

TEST(a_named_pipe_is_written_and_not_replaced)
{
    char text[100] = "";
    int fd;

    assert_int_equal(mkfifo("pipe", 0600), 0);
    fd = open("pipe", O_RDONLY | O_NONBLOCK);
    write_trace("pipe", six_calls, 6);
    assert_int_equal(read(fd, text, sizeof text - 1), strlen(SIX_CALLS));
    assert_string_equal(text, SIX_CALLS);
    close(fd);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_small_trace_has_a_bare_header),
        cmocka_unit_test(a_large_trace_has_padded_counts_and_numbers_as_printf_spells_them),
        cmocka_unit_test(ids_and_sizes_of_every_width_are_spelled_as_printf_does),
        cmocka_unit_test(ops_read_back_as_they_were_written),
        cmocka_unit_test(a_free_of_null_and_the_highest_id_read_back_without_a_warning),
        cmocka_unit_test(a_zst_name_gives_the_same_text_in_zstd_frames),
        cmocka_unit_test(a_flushed_trace_can_be_read_before_it_is_closed),
        cmocka_unit_test(a_failed_write_leaves_the_earlier_file_whole_and_no_other),
        cmocka_unit_test(an_op_of_no_known_kind_is_refused),
        cmocka_unit_test(a_missing_folder_is_an_error),
        cmocka_unit_test(replacing_a_file_follows_a_link_and_keeps_the_mode),
        cmocka_unit_test(a_named_pipe_is_written_and_not_replaced),
    };

    return cmocka_run_group_tests(tests, enter_scratch_folder, leave_scratch_folder);
}
