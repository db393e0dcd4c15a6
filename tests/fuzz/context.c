/* Random bytes would never pass a context file's checksums, so the input describes its blocks, and
 * they are compressed and given right checksums and digests here. Each name stands for a byte:
 *
 *     input = lost_ops cut place place flip block*
 *     block = type count columns (length byte*)*
 *
 * The first five do damage afterwards, to the trace and to the file; zeros do none. */
#include "context/block_writer.h"
#include "context/digest.h"
#include "context/reader.h"
#include "fuzz.h"

#include <limits.h>
#include <sys/mman.h>
#include <unistd.h>

enum { BATCH = 7, MOST_BLOCKS = 32 };

static char folder[] = "/tmp/allockit-fuzz-XXXXXX", trace_path[PATH_MAX], link_path[PATH_MAX];

static void remove_folder(void)
{
    unlink(link_path);
    rmdir(folder);
}

/* An empty file in memory, which is found as the context file of `trace_path`. */
static int empty_file(void)
{
    static int fd = -1;

    if (fd < 0) {
        char target[64];

        fd = memfd_create("context", MFD_CLOEXEC);
        REQUIRE(fd >= 0 && mkdtemp(folder) && atexit(remove_folder) == 0);
        snprintf(target, sizeof target, "/proc/self/fd/%d", fd);
        snprintf(trace_path, sizeof trace_path, "%s/t", folder);
        snprintf(link_path, sizeof link_path, "%s/t" AK_CONTEXT_SUFFIX, folder);
        REQUIRE(symlink(target, link_path) == 0);
    }
    REQUIRE(ftruncate(fd, 0) == 0 && lseek(fd, 0, SEEK_SET) == 0);
    return fd;
}

static struct ak_op op_at(uint64_t index)
{
    return (struct ak_op){.kind = AK_OP_ALLOC, .id = index, .size = 1};
}

static void take_columns(struct tape *tape, struct ak_pending_block *pending)
{
    size_t columns = take_byte(tape) % (AK_COLUMNS + 1);

    for (size_t i = 0; i < columns; i++) {
        size_t length = take_byte(tape);

        length = ak_min(length, tape->left);
        ak_column_bytes(&pending->columns[i], tape->at, length);
        *tape = (struct tape){tape->at + length, tape->left - length};
    }
}

/* Returns the number of ops. */
static uint64_t write_blocks(int fd, struct tape *tape)
{
    struct ak_pending_block pending = {0};
    struct ak_block_writer file = {0};
    uint64_t ops = 0, digest = 0;

    ak_block_writer_start(&file, fd);
    for (int block = 0; block < MOST_BLOCKS && tape->left; block++) {
        uint32_t type = take_byte(tape) % (AK_BLOCK_TYPES + 1);

        pending.count = take_byte(tape);
        for (uint32_t i = 0; type == AK_BLOCK_OPS && i < pending.count; i++) {
            struct ak_op op = op_at(ops++);

            digest = ak_digest_op(digest, &op);
        }
        pending.ops = type == AK_BLOCK_OPS ? ops : 0;
        pending.digest = type == AK_BLOCK_OPS ? digest : 0;
        take_columns(tape, &pending);
        ak_block_writer_put(&file, type, &pending);
    }
    REQUIRE(!file.failed);
    ak_block_writer_release(&file);
    ak_pending_block_release(&pending);
    return ops;
}

static void damage(int fd, struct tape *tape)
{
    off_t size = lseek(fd, 0, SEEK_END), cut = take_byte(tape), place = take_byte(tape);
    uint8_t byte;

    place = (place * 256 + take_byte(tape)) % size;
    REQUIRE(pread(fd, &byte, 1, place) == 1);
    byte ^= take_byte(tape);
    REQUIRE(pwrite(fd, &byte, 1, place) == 1 && ftruncate(fd, size - cut % (size + 1)) == 0);
}

static void require_text(const char *text)
{
    REQUIRE(!text || strlen(text) <= AK_MAX_CONTENT);
}

static void check_info(const struct ak_recording_info *info)
{
    const struct ak_start_info *start = &info->start;

    require_text(start->executable);
    require_text(start->allocator);
    for (size_t at = 0; at < start->command_bytes; at += strlen(start->command + at) + 1)
        require_text(start->command + at);
    for (size_t i = 0; i < info->warning_count; i++) {
        REQUIRE(info->warnings[i].kind && info->warnings[i].text);
        require_text(info->warnings[i].kind);
        require_text(info->warnings[i].text);
    }
    REQUIRE(info->tids[0] == 0);
}

static void check_stacks(const struct ak_stacks *stacks)
{
    for (uint32_t i = 1; i <= stacks->module_count; i++) {
        require_text(stacks->modules[i].path);
        require_text(stacks->modules[i].build_id);
        require_text(stacks->modules[i].soname);
    }
    for (uint32_t i = 1; i <= stacks->node_count; i++)
        REQUIRE(stacks->nodes[i].parent < i && stacks->nodes[i].frame <= stacks->frame_count);
    for (uint32_t i = 1; i <= stacks->frame_count; i++) {
        const struct ak_frame *frame = &stacks->frames[i];

        REQUIRE(frame->module <= stacks->module_count && frame->symbol_count <= AK_MAX_INLINED);
        REQUIRE(frame->lack < AK_LACKS);
        for (uint32_t j = 0; j < frame->symbol_count; j++) {
            require_text(stacks->symbols[frame->first_symbol + j].function);
            require_text(stacks->symbols[frame->first_symbol + j].file);
        }
    }
}

/* Either table is NULL if it was refused. */
static void check_ops(struct ak_context *context, uint64_t ops,
                      const struct ak_recording_info *info, const struct ak_stacks *stacks)
{
    struct ak_error error = {0};
    struct ak_context_stream *stream = ak_context_stream_open(context, &error);
    struct ak_op_context batch[BATCH];

    REQUIRE(stream);
    for (uint64_t done = 0; done <= ops; done += BATCH) {
        if (!ak_context_stream_read(stream, batch, BATCH, &error)) {
            require_cause(&error);
            break;
        }
        for (size_t i = 0; i < BATCH; i++) {
            REQUIRE(!info || batch[i].thread <= info->thread_count);
            REQUIRE(!stacks || batch[i].stack <= stacks->node_count);
            REQUIRE(done + i < ops || !(batch[i].address | batch[i].thread | batch[i].stack));
        }
    }
    ak_context_stream_close(stream);
}

static void check_ranges(const struct ak_range *ranges, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        REQUIRE(ranges[i].address + ranges[i].bytes > ranges[i].address);
        REQUIRE(!i || ranges[i].address >= ranges[i - 1].address + ranges[i - 1].bytes);
        REQUIRE(ranges[i].kind < AK_REGION_KINDS);
    }
}

static void check_process(struct ak_context *context, uint64_t ops,
                          const struct ak_recording_info *info, const struct ak_stacks *stacks)
{
    struct ak_error error = {0};
    struct ak_process_stream *events = ak_process_stream_open(context, &error);
    struct ak_process_stream *snapshots = ak_process_stream_open(context, &error);
    const struct ak_snapshot *snapshot;
    const struct ak_event *event;
    bool is_sound;

    REQUIRE(events && snapshots);
    while ((is_sound = ak_process_next_event(events, &event, &error)) && event) {
        REQUIRE(event->op <= ops && (!info || event->thread <= info->thread_count));
        REQUIRE(!stacks || event->stack <= stacks->node_count);
    }
    while (is_sound && (is_sound = ak_process_next_snapshot(snapshots, &snapshot, &error)) &&
           snapshot) {
        REQUIRE(snapshot->op <= ops);
        check_ranges(snapshot->regions, snapshot->region_count);
        check_ranges(snapshot->resident, snapshot->resident_count);
        for (uint64_t i = 0, end = 0; i < snapshot->share_count; i++) {
            const struct ak_share *share = &snapshot->shares[i];

            REQUIRE(share->address >= end && share->address + share->bytes > share->address);
            end = share->address + share->bytes;
        }
    }
    if (!is_sound)
        require_cause(&error);
    ak_process_stream_close(events);
    ak_process_stream_close(snapshots);
}

static void read_context(uint64_t ops, bool trace_is_whole)
{
    struct ak_error error = {0};
    struct ak_context *context = ak_context_open(trace_path, &error);
    const struct ak_context_verdict *verdict;
    const struct ak_stacks *stacks;
    const struct ak_recording_info *info;

    REQUIRE(context);
    for (uint64_t i = 0; i < ops; i++) {
        struct ak_op op = op_at(i);

        ak_context_check(context, &op, 1);
    }
    verdict = ak_context_conclude(context, trace_is_whole);
    REQUIRE(verdict->match != AK_CONTEXT_ABSENT && verdict->ops <= ops);
    REQUIRE(verdict->match == AK_CONTEXT_WHOLE ? verdict->ops == ops : !!verdict->warning.kind);
    info = ak_context_info(context, &error);
    stacks = ak_context_stacks(context, &error);
    if (info)
        check_info(info);
    if (stacks)
        check_stacks(stacks);
    if (!info || !stacks)
        require_cause(&error);
    check_ops(context, verdict->ops, info, stacks);
    check_process(context, verdict->ops, info, stacks);
    ak_context_close(context);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    enum { DAMAGE_BYTES = 5 };
    size_t skipped = ak_min(size, DAMAGE_BYTES);
    struct tape harm = {data, skipped}, blocks = {data + skipped, size - skipped};
    int fd = empty_file();
    uint64_t ops = write_blocks(fd, &blocks), lost_ops = take_byte(&harm);

    damage(fd, &harm);
    read_context(ops - ak_min(lost_ops, ops), lost_ops % 2 == 0);
    return 0;
}
