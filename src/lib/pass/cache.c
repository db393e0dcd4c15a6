/* Writes and reads the cache: for each turn its counts, its events and its packed ops. */
#include "pass/cache.h"

#include "base/scratch.h"
#include "base/system.h"
#include "pass/resident.h"

#include <errno.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/statfs.h>
#include <unistd.h>

struct ak_cache_writer {
    struct ak_input *input;
    struct ak_turn_maker maker;
    int fd;
    uint64_t bytes, room;
};

/* A quarter of the free space; much less where files are memory, which the passes need. */
static uint64_t room_for(int fd)
{
    enum { MOST_IN_MEMORY = 256 << 20 };
    struct statfs system;
    struct rlimit limit;
    uint64_t room;

    if (fstatfs(fd, &system) != 0 || getrlimit(RLIMIT_FSIZE, &limit) != 0)
        return 0;
    room = ak_min((uint64_t)system.f_bavail * (uint64_t)system.f_bsize / 4, limit.rlim_cur);
    if (system.f_type == TMPFS_MAGIC)
        return ak_min(room, ak_min(MOST_IN_MEMORY, ak_resident_room() / 16));
    return room;
}

static size_t event_bytes(struct ak_turn_counts counts)
{
    return counts.events * sizeof(struct ak_event);
}

static bool write_turn(void *state, struct ak_turn_counts counts)
{
    struct ak_cache_writer *writer = state;
    const struct ak_turn *turn = writer->maker.turn;

    writer->bytes += sizeof counts + event_bytes(counts) + counts.bytes;
    return writer->bytes <= writer->room && ak_write_fully(writer->fd, &counts, sizeof counts) &&
           ak_write_fully(writer->fd, turn->events, event_bytes(counts)) &&
           ak_write_fully(writer->fd, turn->packed, counts.bytes);
}

struct ak_cache_writer *ak_cache_begin(struct ak_input *input, struct ak_input_reader *reader)
{
    size_t capacity = ak_cache_capacity(input->survey.ops);
    struct ak_cache_writer *writer = malloc(sizeof *writer + ak_turn_bytes(capacity));
    struct ak_error ignored;

    if (!writer)
        return NULL;
    *writer = (struct ak_cache_writer){.input = input,
                                       .maker = {.turn = (struct ak_turn *)(writer + 1),
                                                 .capacity = capacity,
                                                 .last_ops = input->last_ops,
                                                 .consume = write_turn,
                                                 .state = writer},
                                       .fd = ak_open_scratch_file(&ignored)};
    writer->room = room_for(writer->fd);
    if (input->survey.ops < writer->room / AK_FEWEST_PACKED_BYTES &&
        ak_pass_events_open(&writer->maker.events, input->context, &ignored)) {
        *reader = (struct ak_input_reader){ak_turns_add, &writer->maker};
        return writer;
    }
    writer->maker.is_refused = true;
    ak_cache_end(writer);
    return NULL;
}

void ak_cache_end(struct ak_cache_writer *writer)
{
    struct ak_error ignored;

    if (!writer)
        return;
    ak_turns_flush(&writer->maker, true);
    if (ak_pass_events_close(&writer->maker.events, &ignored) && !writer->maker.is_refused &&
        writer->maker.ops == writer->input->survey.ops && writer->bytes) {
        writer->input->cache_fd = writer->fd;
        writer->input->cache_bytes = writer->bytes;
    } else if (writer->fd >= 0) {
        close(writer->fd);
    }
    free(writer);
}

static bool read_on(int fd, void *to, size_t bytes, uint64_t *offset)
{
    errno = EIO;
    if (bytes && pread(fd, to, bytes, (off_t)*offset) != (ssize_t)bytes)
        return false;
    *offset += bytes;
    return true;
}

bool ak_cache_stream(const struct ak_input *input, struct ak_turn *turn, ak_turn_consumer *consume,
                     void *state, struct ak_error *error)
{
    struct ak_turn_counts counts;
    uint64_t offset = 0;

    do {
        if (!read_on(input->cache_fd, &counts, sizeof counts, &offset) ||
            !read_on(input->cache_fd, turn->events, event_bytes(counts), &offset) ||
            !read_on(input->cache_fd, turn->packed, counts.bytes, &offset))
            return ak_fail(error, "cannot read its decoded copy: %s", strerror(errno));
    } while (consume(state, counts) && offset < input->cache_bytes);
    return true;
}
