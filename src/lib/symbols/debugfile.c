/* Finds a separate debug file by build id, by debug link or through debuginfod. */
#include "symbols/debugfile.h"

#include "base/bits.h"

#include <dlfcn.h>
#include <elfutils/libdwelf.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <zlib.h>

#define DEBUG_ROOT "/usr/lib/debug"
#define CLIENT_LIBRARY "libdebuginfod.so.1"

enum { CHUNK = 64 << 10 };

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

/* Returns `candidate`, or closes it. */
static struct binary *verified(struct binary *candidate, const struct file_id *id)
{
    struct file_id own = candidate ? binary_id(candidate) : (struct file_id){0};

    if (file_id_equals(&own, id))
        return candidate;
    binary_close(candidate);
    return NULL;
}

struct binary *debugfile_installed(const struct file_id *id)
{
    char digits[2 * MAX_ID_BYTES + 1], path[PATH_MAX];

    if (!id->size)
        return NULL;
    for (size_t i = 0; i < id->size; i++)
        snprintf(digits + 2 * i, sizeof digits - 2 * i, "%02x", id->bytes[i]);
    snprintf(path, sizeof path, DEBUG_ROOT "/.build-id/%.2s/%s.debug", digits, digits + 2);
    return verified(binary_open(path), id);
}

/* The checksum counts only for a binary without a build id. */
static bool belongs_to(const struct binary *candidate, const struct binary *binary,
                       uint32_t checksum)
{
    struct file_id own = binary_id(candidate), wanted = binary_id(binary);

    return wanted.size ? file_id_equals(&own, &wanted) : has_checksum(candidate, checksum);
}

/* Sets `*lack` if the binary has a link. */
static struct binary *by_link(const struct binary *binary, enum ak_lack *lack)
{
    static const struct {
        const char *before, *after; /* the binary's folder */
    } places[] = {{"", ""}, {"", ".debug/"}, {DEBUG_ROOT, ""}};
    const char *path = binary->path;
    GElf_Word checksum;
    const char *name = dwelf_elf_gnu_debuglink(binary->elf, &checksum);

    if (name)
        *lack = AK_LACK_DEBUG_FILE;
    for (size_t i = 0; name && path && i < AK_COUNT(places); i++) {
        struct binary *found = NULL;
        char place[PATH_MAX];

        if (snprintf(place, sizeof place, "%s%.*s%s%s", places[i].before,
                     (int)(basename(path) - path), path, places[i].after, name) < PATH_MAX)
            found = binary_open(place);
        if (found && !binary_equals(found, binary)) {
            if (belongs_to(found, binary, checksum))
                return found;
            *lack = AK_LACK_MISMATCHED;
        }
        binary_close(found);
    }
    return NULL;
}

bool debugfile_can_fetch(void)
{
    return dlopen(CLIENT_LIBRARY, RTLD_LAZY) != NULL;
}

/* The client is loaded only here, since it brings in curl and a TLS library. Those stay loaded. */
struct binary *debugfile_fetch(const struct file_id *id)
{
    void *library = id->size ? dlopen(CLIENT_LIBRARY, RTLD_LAZY) : NULL;
    void *(*begin)(void);
    int (*find)(void *client, const unsigned char *id, int id_bytes, char **path);
    void (*end)(void *client);
    void *client;
    struct binary *found;
    int fd;

    errno = ENOSYS;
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
    fd = find(client, id->bytes, (int)id->size, NULL);
    end(client);
    found = verified(binary_adopt(fd), id);
    errno = fd < 0 ? -fd : ENOEXEC;
    return found;
}

/* Stripping takes the symbols of source files away together with the debug information. */
enum ak_lack debugfile_absence(const struct binary *binary)
{
    GElf_Shdr header;
    Elf_Scn *section = binary_section(binary, ".symtab", &header);
    Elf_Data *symbols = section ? elf_getdata(section, NULL) : NULL;
    GElf_Sym symbol;

    for (int i = 0; symbols && gelf_getsym(symbols, i, &symbol); i++)
        if (GELF_ST_TYPE(symbol.st_info) == STT_FILE)
            return AK_LACK_NOT_BUILT;
    return AK_LACK_STRIPPED;
}

struct binary *debugfile_find(const struct binary *binary, const struct search *search,
                              enum ak_lack *lack)
{
    struct file_id id = binary_id(binary);
    struct binary *found = debugfile_installed(&id);

    *lack = debugfile_absence(binary);
    if (!found)
        found = by_link(binary, lack);
    return !found && search->use_debuginfod ? debugfile_fetch(&id) : found;
}

struct binary *debugfile_find_shared(const struct binary *binary, const struct search *search,
                                     bool *is_needed)
{
    struct file_id id;
    const char *name = binary_supplement(binary, &id);
    struct binary *found;

    *is_needed = name != NULL;
    if (!name)
        return NULL;
    found = verified(binary_open_beside(binary, name), &id);
    for (struct search_file *file = search->files; file; file = file->next) {
        if (file_id_equals(&file->id, &id)) {
            file->is_matched = true;
            found = found ? found : verified(binary_open(file->path), &id);
        }
    }
    if (!found)
        found = debugfile_installed(&id);
    return !found && search->use_debuginfod ? debugfile_fetch(&id) : found;
}
