/* Checks a context file's checksums, and its digests against the trace's ops. */
#include "context/check.h"

#include "base/system.h"
#include "base/units.h"
#include "context/digest.h"
#include "context/lock.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>
#include <zlib.h>

__attribute__((format(printf, 4, 5))) static void decide(struct ak_check *check,
                                                         enum ak_context_match match,
                                                         const char *kind, const char *format, ...)
{
    struct ak_warning *warning = &check->verdict.warning;
    va_list arguments;

    check->state = AK_CHECK_DECIDED;
    check->verdict.match = match;
    warning->kind = kind;
    warning->count = 1;
    va_start(arguments, format);
    vsnprintf(warning->message, sizeof warning->message, format, arguments);
    va_end(arguments);
}

static void decide_foreign(struct ak_check *check)
{
    decide(check, AK_CONTEXT_FOREIGN, "context-foreign",
           "the context file belongs to another trace, or this one was edited, so it is ignored");
}

static void stop(struct ak_check *check, enum ak_scan_result result)
{
    check->state = AK_CHECK_STOPPED;
    check->stop_kind = result == AK_SCAN_OVER ? "context-cut" : "context-damaged";
    if (result == AK_SCAN_OVER)
        snprintf(check->stop, sizeof check->stop, "the context file stops before its end");
    else if (result == AK_SCAN_DAMAGED)
        snprintf(check->stop, sizeof check->stop, "the context file is damaged from byte %" PRIu64,
                 check->scan.start);
    else
        snprintf(check->stop, sizeof check->stop, "the context file cannot be read (%s)",
                 strerror(errno));
}

static enum ak_scan_result next_sound_block(struct ak_check *check)
{
    const struct ak_block_header *header = &check->scan.header;
    enum ak_scan_result result = ak_scan_next(&check->scan);

    if (result == AK_SCAN_OK)
        result = ak_scan_verify(&check->scan);
    if (result == AK_SCAN_OK && header->type == AK_BLOCK_OPS &&
        (!header->count || header->ops != check->sound_ops + header->count))
        return AK_SCAN_DAMAGED;
    return result;
}

/* Warnings follow the end block, since some are learnt after the process has ended. */
static void take_appended(struct ak_check *check)
{
    check->state = AK_CHECK_ENDED;
    while (ak_scan_has_more(&check->scan)) {
        enum ak_scan_result result = next_sound_block(check);

        if (result == AK_SCAN_OK && check->scan.header.type <= AK_BLOCK_END)
            result = AK_SCAN_DAMAGED;
        if (result != AK_SCAN_OK) {
            stop(check, result);
            return;
        }
        check->sound_bytes = check->scan.end;
    }
}

/* Goes on to the next block of ops, or to where the file ends. */
static void advance(struct ak_check *check)
{
    const struct ak_block_header *header = &check->scan.header;

    do {
        enum ak_scan_result result = next_sound_block(check);

        if (result != AK_SCAN_OK) {
            stop(check, result);
            return;
        }
        check->sound_bytes = check->scan.end;
    } while (header->type != AK_BLOCK_OPS && header->type != AK_BLOCK_END);
    if (header->type == AK_BLOCK_OPS)
        check->sound_ops = header->ops;
    else
        take_appended(check);
}

static void take_file_header(struct ak_check *check, struct ak_extent extent)
{
    uint8_t header[AK_FILE_HEADER_BYTES] = {0};
    ssize_t got = ak_read_fully(extent.fd, header, sizeof header);
    uint32_t version = ak_load32(header + AK_MAGIC_BYTES);

    if (got < 0) {
        stop(check, AK_SCAN_FAILED);
    } else if (memcmp(header, AK_CONTEXT_MAGIC, ak_min((size_t)got, AK_MAGIC_BYTES)) != 0) {
        stop(check, AK_SCAN_DAMAGED);
    } else if ((size_t)got < sizeof header) {
        stop(check, AK_SCAN_OVER);
    } else if (version > AK_CONTEXT_VERSION) {
        decide(check, AK_CONTEXT_NEWER, "context-newer",
               "the context file has format version %" PRIu32 ", newer than the %d that this "
               "allockit reads, so it is ignored; upgrade allockit to use it",
               version, AK_CONTEXT_VERSION);
    } else {
        extent.checksum = (uint32_t)crc32(0, header, sizeof header);
        check->scan = ak_scan_start(extent);
        advance(check);
    }
}

void ak_check_start(struct ak_check *check, int fd)
{
    struct stat status;

    check->verdict.is_being_written = fd >= 0 && ak_is_being_written(fd);
    if (fd < 0 && (errno == ENOENT || errno == ENOTDIR || errno == ENAMETOOLONG))
        check->state = AK_CHECK_DECIDED;
    else if (fd < 0 || fstat(fd, &status) != 0)
        stop(check, AK_SCAN_FAILED);
    else if (!S_ISREG(status.st_mode))
        decide(check, AK_CONTEXT_PARTIAL, "context-damaged",
               "the context file is not a regular file, so it is ignored");
    else
        take_file_header(check, (struct ak_extent){.fd = fd, .bytes = (uint64_t)status.st_size});
}

void ak_check_ops(struct ak_check *check, const struct ak_op *ops, size_t count)
{
    size_t done = 0;

    while (done < count && check->state == AK_CHECK_WAITING) {
        size_t part = ak_min(count - done, check->sound_ops - (check->trace_ops + done));

        check->trace_digest = ak_digest_ops(check->trace_digest, ops + done, part);
        done += part;
        if (check->trace_ops + done < check->sound_ops)
            break;
        if (check->trace_digest == check->scan.header.digest) {
            check->matched_ops = check->sound_ops;
            advance(check);
        } else {
            decide_foreign(check);
        }
    }
    check->trace_ops += count;
}

static void decide_partial(struct ak_check *check, const char *kind, const char *cause)
{
    if (!check->matched_ops)
        decide(check, AK_CONTEXT_PARTIAL, kind, "%s, so none of the context is used", cause);
    else if (check->matched_ops < check->trace_ops)
        decide(check, AK_CONTEXT_PARTIAL, kind, "%s, so only the first %s of %s ops have a context",
               cause, ak_count_text(check->matched_ops).text, ak_count_text(check->trace_ops).text);
    else
        decide(check, AK_CONTEXT_PARTIAL, kind, "%s, so %s", cause,
               check->trace_ops < check->sound_ops
                   ? "the recording's last ops are missing"
                   : "some names, and how the program ended, may be missing");
}

static void decide_at_end(struct ak_check *check, bool trace_is_whole)
{
    bool trace_is_shorter = check->state == AK_CHECK_WAITING;
    bool is_being_written = check->verdict.is_being_written;

    /* Checks the rest of the file too, since names are written after the ops that need them. */
    while (check->state == AK_CHECK_WAITING)
        advance(check);
    /* A trace with no ops yet does not show that it is unfinished. */
    trace_is_whole &= check->trace_ops || !is_being_written;
    if (trace_is_shorter ? trace_is_whole
                         : check->state == AK_CHECK_ENDED && check->trace_ops > check->sound_ops) {
        decide_foreign(check);
        return;
    }
    if (trace_is_shorter)
        decide_partial(check, "context-cut", "the trace stops before its context file does");
    else if (check->state == AK_CHECK_STOPPED)
        decide_partial(check, check->stop_kind, check->stop);
    else
        check->verdict.match = AK_CONTEXT_WHOLE;
    check->verdict.ops = check->matched_ops;
    /* Until a digest has matched, only a recorder at work shows that the file is this trace's. */
    if (check->matched_ops || is_being_written || check->verdict.match == AK_CONTEXT_WHOLE) {
        check->usable = check->scan.extent;
        check->usable.bytes = check->sound_bytes;
    }
}

void ak_check_conclude(struct ak_check *check, bool trace_is_whole)
{
    if (check->state != AK_CHECK_DECIDED)
        decide_at_end(check, trace_is_whole);
    check->state = AK_CHECK_DECIDED;
    ak_check_release(check);
}

void ak_check_release(struct ak_check *check)
{
    ak_scan_release(&check->scan);
}
