/* Decompresses .gnu_debugdata into a file in memory. */
#include "symbols/minidebug.h"

#include <lzma.h>
#include <sys/mman.h>
#include <unistd.h>

enum { CHUNK = 32 << 10, MAX_BYTES = 256 << 20 };

static bool unpack(struct slice packed, int fd)
{
    lzma_stream stream = {.next_in = packed.bytes, .avail_in = packed.size};
    lzma_ret status = lzma_stream_decoder(&stream, MAX_BYTES, 0);

    while (status == LZMA_OK && stream.total_out < MAX_BYTES) {
        uint8_t chunk[CHUNK];
        size_t bytes;

        stream.next_out = chunk;
        stream.avail_out = CHUNK;
        status = lzma_code(&stream, LZMA_FINISH);
        bytes = CHUNK - stream.avail_out;
        if (write(fd, chunk, bytes) != (ssize_t)bytes)
            status = LZMA_MEM_ERROR;
    }
    lzma_end(&stream);
    return status == LZMA_STREAM_END;
}

struct binary *minidebug_open(const struct binary *binary)
{
    struct slice packed = binary_contents(binary, ".gnu_debugdata");
    int fd = packed.size ? memfd_create("minidebug", MFD_CLOEXEC) : -1;

    if (fd >= 0 && !unpack(packed, fd)) {
        close(fd);
        return NULL;
    }
    return binary_adopt(fd);
}
