/* The input is a trace, plain or compressed. A plain one is read again after compression, and in
 * batches of another size, and must then say the same. */
#include "trace/reader.h"

#include "base/system.h"
#include "context/digest.h"
#include "fuzz.h"
#include "trace/survey.h"

#include <sys/mman.h>
#include <unistd.h>
#include <zstd.h>

/* A few compressed bytes can hold any number of ops. */
enum { LARGE_BATCH = 256, SMALL_BATCH = 3, MOST_OPS = 100000 };

struct reading {
    struct ak_survey survey;
    struct ak_error error;
    uint64_t digest;
    bool failed;
};

static void take_ops(struct ak_reader *reader, size_t batch, struct reading *reading)
{
    struct ak_survey *survey = &reading->survey;
    struct ak_survey_state state = {0};
    struct ak_op ops[LARGE_BATCH];
    ptrdiff_t count = 0;

    while (survey->ops < MOST_OPS &&
           (count = ak_reader_read(reader, ops, batch, &reading->error)) > 0) {
        REQUIRE((size_t)count <= batch && ak_survey_add(survey, &state, ops, (size_t)count));
        reading->digest = ak_digest_ops(reading->digest, ops, (size_t)count);
    }
    reading->failed = count < 0;
    REQUIRE(survey->ops == survey->allocs + survey->reallocs + survey->frees);
    REQUIRE(survey->end_live_bytes <= survey->peak_live_bytes);
    REQUIRE(survey->end_live_blocks <= survey->slots);
    REQUIRE(survey->slots <= survey->allocs + survey->reallocs);
    for (size_t i = 0; ak_reader_warning(reader, i); i++)
        REQUIRE(ak_reader_warning(reader, i)->count && ak_reader_warning(reader, i)->message[0]);
    ak_survey_state_release(&state);
}

static struct reading read_trace(const void *data, size_t size, size_t batch)
{
    struct reading reading = {.failed = true};
    int fd = memfd_create("trace", MFD_CLOEXEC);
    struct ak_reader *reader;

    REQUIRE(fd >= 0 && ak_write_fully(fd, data, size) && lseek(fd, 0, SEEK_SET) == 0);
    reader = ak_reader_open_fd(fd, -1, 0, &reading.error);
    if (reader)
        take_ops(reader, batch, &reading);
    if (reading.failed)
        require_cause(&reading.error);
    ak_reader_close(reader);
    close(fd);
    return reading;
}

static void require_same_when_compressed(const uint8_t *data, size_t size,
                                         const struct reading *plain)
{
    size_t room = ZSTD_compressBound(size), length;
    void *bytes = malloc(room);
    struct reading packed;

    REQUIRE(bytes);
    length = ZSTD_compress(bytes, room, data, size, 1);
    REQUIRE(!ZSTD_isError(length));
    packed = read_trace(bytes, length, SMALL_BATCH);
    REQUIRE(packed.failed == plain->failed && packed.error.line == plain->error.line);
    REQUIRE(packed.survey.ops == plain->survey.ops && packed.digest == plain->digest);
    REQUIRE(packed.survey.peak_live_bytes == plain->survey.peak_live_bytes);
    free(bytes);
}

/* By the first byte of gzip data, of a zstd frame and of a skippable one. */
static bool may_be_compressed(const uint8_t *data, size_t size)
{
    return size && (data[0] == 0x1f || data[0] == 0x28 || (data[0] & 0xf0) == 0x50);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct reading reading = read_trace(data, size, LARGE_BATCH);

    if (!may_be_compressed(data, size) && reading.survey.ops < MOST_OPS)
        require_same_when_compressed(data, size, &reading);
    return 0;
}
