/* Appends a block of warnings to a context file, continuing its chain of checksums. */
#include "context/append.h"

#include "context/block_writer.h"
#include "context/scan.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

/* Leaves the file's position at its end. */
static bool find_last_checksum(int fd, uint32_t *checksum)
{
    off_t bytes = lseek(fd, 0, SEEK_END);
    struct ak_scan scan = ak_scan_start((struct ak_extent){.fd = fd, .bytes = (uint64_t)bytes});

    while (ak_scan_has_more(&scan))
        if (ak_scan_next(&scan) != AK_SCAN_OK)
            return false;
    *checksum = scan.checksum;
    return scan.start && scan.end == scan.extent.bytes;
}

static void put_warnings(struct ak_block_writer *file, const struct ak_stored_warning *warnings,
                         size_t count)
{
    struct ak_pending_block pending = {.count = (uint32_t)count};

    for (const struct ak_stored_warning *at = warnings; at < warnings + count; at++) {
        ak_column_text(&pending.columns[AK_WARNING_KIND], at->kind, strnlen(at->kind, AK_MAX_TEXT));
        ak_column_text(&pending.columns[AK_WARNING_TEXT], at->text, strnlen(at->text, AK_MAX_TEXT));
    }
    ak_block_writer_put(file, AK_BLOCK_WARNINGS, &pending);
    ak_pending_block_release(&pending);
}

bool ak_context_append_warnings(const char *path, const struct ak_stored_warning *warnings,
                                size_t count, struct ak_error *error)
{
    struct ak_block_writer file = {.fd = open(path, O_RDWR | O_CLOEXEC)};

    if (file.fd < 0)
        return ak_fail(error, "cannot open it: %s", strerror(errno));
    file.zstd = ZSTD_createCCtx();
    if (!file.zstd)
        ak_block_writer_fail(&file, "out of memory");
    if (!find_last_checksum(file.fd, &file.checksum))
        ak_block_writer_fail(&file, "it is cut or damaged");
    put_warnings(&file, warnings, count);
    if (close(file.fd) != 0)
        ak_block_writer_fail(&file, strerror(errno));
    ak_block_writer_release(&file);
    return !file.failed || ak_fail(error, "%s", file.failure.message);
}
