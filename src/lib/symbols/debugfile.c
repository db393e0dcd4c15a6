/* Finds a separate debug file by build id, by debug link or through debuginfod. */
#include "symbols/debugfile.h"

#include "base/bits.h"

#include <dlfcn.h>
#include <elfutils/libdwelf.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <zlib.h>

#define DEBUG_ROOT "/usr/lib/debug"

enum { MAX_ID_BYTES = 64, CHUNK = 64 << 10 };

static bool has_checksum(const struct binary *binary, uint32_t expected)
{
    uint64_t size = (uint64_t)binary->status.st_size;
    unsigned char chunk[CHUNK];
    uLong sum = 0;

    for (uint64_t at = 0; at < size; at += CHUNK) {
        size_t bytes = ak_min(size - at, CHUNK);

        if (!binary_read(binary, chunk, bytes, at))
            return false;
        sum = crc32_z(sum, chunk, bytes);
    }
    return sum == expected;
}

/* Returns `candidate`, or closes it. The checksum counts only for a binary without a build id. */
static struct binary *verified(struct binary *candidate, const struct binary *binary,
                               uint32_t checksum)
{
    size_t bytes = binary->build_id_bytes;

    if (!candidate || binary_equals(candidate, binary) ||
        (bytes ? candidate->build_id_bytes != bytes ||
                     memcmp(candidate->build_id, binary->build_id, bytes) != 0
               : !has_checksum(candidate, checksum))) {
        binary_close(candidate);
        return NULL;
    }
    return candidate;
}

static struct binary *by_build_id(const struct binary *binary)
{
    char digits[2 * MAX_ID_BYTES + 1], path[PATH_MAX];

    if (!binary->build_id_bytes || binary->build_id_bytes > MAX_ID_BYTES)
        return NULL;
    for (size_t i = 0; i < binary->build_id_bytes; i++)
        snprintf(digits + 2 * i, sizeof digits - 2 * i, "%02x", binary->build_id[i]);
    snprintf(path, sizeof path, DEBUG_ROOT "/.build-id/%.2s/%s.debug", digits, digits + 2);
    return verified(binary_open(path), binary, 0);
}

static struct binary *by_link(const struct binary *binary, const char *path)
{
    static const struct {
        const char *before, *after; /* the binary's folder */
    } places[] = {{"", ""}, {"", ".debug/"}, {DEBUG_ROOT, ""}};
    const char *slash = strrchr(path, '/');
    GElf_Word checksum;
    const char *name = dwelf_elf_gnu_debuglink(binary->elf, &checksum);
    struct binary *found = NULL;

    for (size_t i = 0; name && !found && i < AK_COUNT(places); i++) {
        char place[PATH_MAX];

        if (snprintf(place, sizeof place, "%s%.*s%s%s", places[i].before,
                     slash ? (int)(slash + 1 - path) : 0, path, places[i].after, name) < PATH_MAX)
            found = verified(binary_open(place), binary, checksum);
    }
    return found;
}

/* The client is loaded only here, since it brings in curl and a TLS library. Those stay loaded. */
static struct binary *from_server(const struct binary *binary)
{
    void *library = dlopen("libdebuginfod.so.1", RTLD_LAZY);
    void *(*begin)(void);
    int (*find)(void *client, const unsigned char *id, int id_bytes, char **path);
    void (*end)(void *client);
    void *client;
    int fd;

    if (!library)
        return NULL;
    begin = (void *(*)(void))dlsym(library, "debuginfod_begin");
    find = (__typeof__(find))dlsym(library, "debuginfod_find_debuginfo");
    end = (void (*)(void *))dlsym(library, "debuginfod_end");
    if (!begin || !find || !end)
        return NULL;
    client = begin();
    if (!client)
        return NULL;
    fd = find(client, binary->build_id, (int)binary->build_id_bytes, NULL);
    end(client);
    return verified(binary_adopt(fd), binary, 0);
}

struct binary *debugfile_find(const struct binary *binary, const char *path, bool use_debuginfod)
{
    struct binary *found = by_build_id(binary);

    if (!found)
        found = by_link(binary, path);
    if (!found && use_debuginfod && binary->build_id_bytes)
        found = from_server(binary);
    return found;
}
