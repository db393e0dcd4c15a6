/* Traces compressed with gzip and zstd. */
#include "support/reading.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>
#include <zstd.h>

enum { OPS = 60000 };

typedef void packer(struct bytes *out, const char *text, size_t length);

static void pack_gzip(struct bytes *out, const char *text, size_t length)
{
    gzFile file = gzopen("member", "w1");
    struct bytes member;

    assert_int_equal(gzwrite(file, text, (unsigned)length), length);
    assert_int_equal(gzclose(file), Z_OK);
    member = read_file("member");
    bytes_add(out, member.data, member.length);
    bytes_release(&member);
}

static void pack_zstd(struct bytes *out, const char *text, size_t length)
{
    ZSTD_CCtx *zstd = ZSTD_createCCtx();
    size_t room = ZSTD_compressBound(length);
    char *frame = malloc(room);

    ZSTD_CCtx_setParameter(zstd, ZSTD_c_checksumFlag, 1);
    length = ZSTD_compress2(zstd, frame, room, text, length);
    assert_false(ZSTD_isError(length));
    bytes_add(out, frame, length);
    ZSTD_freeCCtx(zstd);
    free(frame);
}

static packer *const packers[] = {pack_gzip, pack_zstd, NULL};

/* The members' borders fall anywhere in a line. */
static struct bytes pack_ops(packer *pack, const struct ak_op *ops, size_t count, size_t members)
{
    struct bytes text = {0}, packed = {0};

    for (size_t i = 0; i < count; i++)
        print_op(&text, &ops[i]);
    for (size_t i = 0; i < members; i++) {
        size_t start = text.length * i / members, end = text.length * (i + 1) / members;

        pack(&packed, text.data + start, end - start);
    }
    bytes_release(&text);
    return packed;
}

TEST(one_member_or_many_read_as_the_plain_text)
{
    struct ak_op *ops = random_ops(1, OPS);

    for (packer *const *pack = packers; *pack; pack++) {
        for (size_t members = 1; members < 50; members *= 7) {
            struct bytes packed = pack_ops(*pack, ops, OPS, members);
            const struct reading *reading = read_bytes(&packed);

            assert_clean(reading);
            assert_same_ops(reading, ops, OPS);
            bytes_release(&packed);
        }
    }
    free(ops);
}

TEST(empty_members_and_skippable_frames_are_passed_over)
{
    for (packer *const *pack = packers; *pack; pack++) {
        struct bytes packed = {0};

        if (*pack == pack_zstd)
            bytes_add(&packed, "\x50\x2a\x4d\x18\x02\0\0\0xx", 10);
        (*pack)(&packed, "", 0);
        (*pack)(&packed, "a 0 1\nf 0", 9);
        (*pack)(&packed, "", 0);
        assert_clean(read_bytes(&packed));
        assert_ops(read_bytes(&packed), "a 0 1\nf 0\n");
        bytes_release(&packed);
    }
}

TEST(zeros_after_gzip_data_are_padding)
{
    struct bytes packed = {0};

    pack_gzip(&packed, "a 0 1\n", 6);
    bytes_repeat(&packed, 0, 70000);
    assert_clean(read_bytes(&packed));
    assert_ops(read_bytes(&packed), "a 0 1\n");
    bytes_release(&packed);
}

TEST(a_file_cut_at_any_byte_gives_only_whole_ops_and_one_warning)
{
    struct ak_op *ops = random_ops(2, 60);

    for (packer *const *pack = packers; *pack; pack++) {
        struct bytes packed = pack_ops(*pack, ops, 60, 1);

        while (--packed.length >= 4) {
            const struct reading *reading = read_bytes(&packed);

            assert_only_warning(reading, "cut-off", 1, reading->warnings.list[0].line);
            assert_in_range(reading->warnings.list[0].line, reading->count, reading->count + 1);
            assert_same_ops(reading, ops, reading->count);
        }
        bytes_release(&packed);
    }
    free(ops);
}

TEST(a_cut_keeps_the_members_before_it)
{
    struct ak_op *ops = random_ops(3, OPS);

    for (packer *const *pack = packers; *pack; pack++) {
        struct bytes packed = pack_ops(*pack, ops, OPS, 4);
        const struct reading *reading;

        packed.length -= 1000;
        reading = read_bytes(&packed);
        assert_in_range(reading->count, OPS * 3 / 4, OPS - 1);
        assert_same_ops(reading, ops, reading->count);
        assert_true(read_in_batches("input", AK_READ_STRICT, 100)->failed);
        bytes_release(&packed);
    }
    free(ops);
}

TEST(a_wrong_checksum_is_an_error)
{
    for (packer *const *pack = packers; *pack; pack++) {
        struct bytes packed = {0};

        (*pack)(&packed, "a 0 1\n", 6);
        packed.data[packed.length - 1] ^= 1;
        assert_refused(read_bytes(&packed), 1,
                       *pack == pack_gzip ? "cannot unpack its gzip" : "cannot unpack its zstd");
        bytes_release(&packed);
    }
}

/* Members of a mebibyte each, all `byte` but for the line `start`. */
static const struct reading *read_repeats(packer *pack, const char *start, char byte, int members)
{
    struct bytes text = {0}, member = {0}, packed = {0};
    const struct reading *reading;

    bytes_print(&text, "%s", start);
    bytes_repeat(&text, byte, (1 << 20) - text.length);
    for (size_t at = 1023; byte == '#' && at < text.length; at += 1024)
        text.data[at] = '\n';
    pack(&member, text.data, text.length);
    while (members--)
        bytes_add(&packed, member.data, member.length);
    reading = read_bytes(&packed);
    bytes_release(&text);
    bytes_release(&member);
    bytes_release(&packed);
    return reading;
}

TEST(a_decompression_bomb_is_refused_at_a_limit)
{
    assert_refused(read_repeats(pack_gzip, "", ' ', 1000), 1, "limit of 65536 bytes");
    assert_refused(read_repeats(pack_gzip, "", '#', 1000), 16 * 1024 + 1, "limit of 16 MiB");
    assert_refused(read_repeats(pack_zstd, "", '\n', 50000), (16 << 20) + 1, "limit of 16 MiB");
}

TEST(comments_between_ops_may_come_to_any_length)
{
    assert_clean(read_repeats(pack_zstd, "r 0 1\n", '#', 20));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_member_or_many_read_as_the_plain_text),
        cmocka_unit_test(empty_members_and_skippable_frames_are_passed_over),
        cmocka_unit_test(zeros_after_gzip_data_are_padding),
        cmocka_unit_test(a_file_cut_at_any_byte_gives_only_whole_ops_and_one_warning),
        cmocka_unit_test(a_cut_keeps_the_members_before_it),
        cmocka_unit_test(a_wrong_checksum_is_an_error),
        cmocka_unit_test(a_decompression_bomb_is_refused_at_a_limit),
        cmocka_unit_test(comments_between_ops_may_come_to_any_length),
    };

    return cmocka_run_group_tests(tests, enter_scratch_folder, leave_scratch_folder);
}
