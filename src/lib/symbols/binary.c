/* Opens and reads ELF files. */
#include "symbols/binary.h"

#include "base/bits.h"

#include <elfutils/libdwelf.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct binary *binary_open(const char *path)
{
    struct binary *binary;
    struct stat status;

    /* Merely opening a device or a pipe can have effects, or wait for ever. */
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return NULL;
    binary = binary_adopt(open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK));
    if (binary)
        binary->path = strdup(path);
    return binary;
}

static struct binary *open_in_folder_of(const char *path, const char *name)
{
    char joined[PATH_MAX];

    if (snprintf(joined, sizeof joined, "%.*s%s", (int)(basename(path) - path), path, name) >=
        PATH_MAX)
        return NULL;
    return binary_open(joined);
}

struct binary *binary_open_beside(const struct binary *binary, const char *name)
{
    struct binary *found = NULL;
    char real[PATH_MAX];

    if (*name == '/')
        return binary_open(name);
    if (!binary->path)
        return NULL;
    if (realpath(binary->path, real))
        found = open_in_folder_of(real, name);
    return found ? found : open_in_folder_of(binary->path, name);
}

static void start_libelf(void)
{
    elf_version(EV_CURRENT);
}

struct binary *binary_adopt(int fd)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    struct binary *binary;
    const void *build_id = NULL;
    ssize_t bytes;

    if (fd < 0)
        return NULL;
    binary = calloc(1, sizeof *binary);
    if (!binary) {
        close(fd);
        return NULL;
    }
    binary->fd = fd;
    pthread_once(&once, start_libelf);
    if (fstat(fd, &binary->status) == 0 && S_ISREG(binary->status.st_mode))
        binary->elf = elf_begin(fd, ELF_C_READ, NULL);
    if (elf_kind(binary->elf) != ELF_K_ELF) {
        binary_close(binary);
        return NULL;
    }
    bytes = dwelf_elf_gnu_build_id(binary->elf, &build_id);
    binary->build_id = build_id;
    binary->build_id_bytes = bytes > 0 ? (size_t)bytes : 0;
    return binary;
}

void binary_close(struct binary *binary)
{
    if (!binary)
        return;
    elf_end(binary->elf);
    close(binary->fd);
    free(binary->path);
    free(binary);
}

static bool is_same_version(const struct stat *a, const struct stat *b)
{
    return a->st_ino == b->st_ino && a->st_dev == b->st_dev && a->st_size == b->st_size &&
           a->st_mtim.tv_sec == b->st_mtim.tv_sec && a->st_mtim.tv_nsec == b->st_mtim.tv_nsec;
}

bool binary_equals(const struct binary *binary, const struct binary *other)
{
    return is_same_version(&binary->status, &other->status);
}

bool binary_is_unchanged(const struct binary *binary)
{
    struct stat now;

    return fstat(binary->fd, &now) == 0 && is_same_version(&binary->status, &now);
}

bool binary_read(const struct binary *binary, void *buffer, size_t size, uint64_t offset)
{
    for (size_t done = 0; done < size;) {
        ssize_t got = pread(binary->fd, (char *)buffer + done, size - done, (off_t)(offset + done));

        if (got <= 0)
            return false;
        done += (size_t)got;
    }
    return binary_is_unchanged(binary);
}

Elf_Scn *binary_section(const struct binary *binary, const char *name, GElf_Shdr *header)
{
    uint64_t size = (uint64_t)binary->status.st_size;
    size_t names, count;

    if (elf_getshdrstrndx(binary->elf, &names) != 0 || elf_getshdrnum(binary->elf, &count) != 0)
        return NULL;
    /* From the end: in a .dwo file, gcc puts each type in a .debug_info.dwo before the code's. */
    while (count-- > 1) {
        Elf_Scn *section = elf_getscn(binary->elf, count);
        const char *found =
            gelf_getshdr(section, header) ? elf_strptr(binary->elf, names, header->sh_name) : NULL;

        if (found && !strcmp(found, name) && header->sh_type != SHT_NOBITS &&
            header->sh_offset <= size && header->sh_size <= size - header->sh_offset)
            return section;
    }
    return NULL;
}

struct slice binary_contents(const struct binary *binary, const char *name)
{
    GElf_Shdr header;
    Elf_Scn *section = binary_section(binary, name, &header);
    Elf_Data *data;

    if (!section || (header.sh_flags & SHF_COMPRESSED && elf_compress(section, 0, 0) < 0))
        return (struct slice){0};
    data = elf_getdata(section, NULL);
    return data && data->d_buf ? (struct slice){data->d_buf, data->d_size} : (struct slice){0};
}

static struct file_id make_id(const unsigned char *bytes, size_t size)
{
    struct file_id id = {.size = size <= MAX_ID_BYTES ? size : 0};

    if (id.size)
        memcpy(id.bytes, bytes, id.size);
    return id;
}

/* Both sections hold a name and then the id. In .debug_sup, a version and a flag come before the
 * name, and a length before the id. */
const char *binary_supplement(const struct binary *binary, struct file_id *id)
{
    enum { BEFORE_NAME = 3 };
    struct slice link = binary_contents(binary, ".gnu_debugaltlink"), rest;
    bool is_standard = !link.size;

    if (is_standard)
        link = slice_from(binary_contents(binary, ".debug_sup"), BEFORE_NAME);
    if (!link.size || !memchr(link.bytes, 0, link.size))
        return NULL;
    rest = slice_from(link, strlen((char *)link.bytes) + 1 + is_standard);
    *id = make_id(rest.bytes, rest.size);
    return (char *)link.bytes;
}

struct file_id binary_id(const struct binary *binary)
{
    struct file_id id;
    const char *name = binary->build_id_bytes ? NULL : binary_supplement(binary, &id);

    return name && !*name ? id : make_id(binary->build_id, binary->build_id_bytes);
}

bool file_id_equals(const struct file_id *a, const struct file_id *b)
{
    return a->size && a->size == b->size && !memcmp(a->bytes, b->bytes, a->size);
}

uint64_t binary_base(const struct binary *binary)
{
    GElf_Phdr segment;

    /* Loadable segments are in order of address. */
    for (int i = 0; gelf_getphdr(binary->elf, i, &segment); i++)
        if (segment.p_type == PT_LOAD)
            return segment.p_vaddr - segment.p_vaddr % (uint64_t)getpagesize();
    return 0;
}

/* The string at an address of the loaded file, if it has one that could be a file's name. */
static const char *name_at(const struct binary *binary, uint64_t address)
{
    GElf_Phdr segment;

    for (int i = 0; gelf_getphdr(binary->elf, i, &segment); i++) {
        uint64_t at = address - segment.p_vaddr;
        Elf_Data *data;

        if (segment.p_type != PT_LOAD || at >= segment.p_filesz)
            continue;
        data = elf_getdata_rawchunk(binary->elf, (int64_t)(segment.p_offset + at),
                                    ak_min(segment.p_filesz - at, PATH_MAX), ELF_T_BYTE);
        return data && memchr(data->d_buf, 0, data->d_size) ? data->d_buf : NULL;
    }
    return NULL;
}

static bool find_dynamic(const struct binary *binary, int64_t tag, uint64_t *value)
{
    GElf_Phdr segment;

    for (int i = 0; gelf_getphdr(binary->elf, i, &segment); i++) {
        Elf_Data *data;
        GElf_Dyn entry;

        if (segment.p_type != PT_DYNAMIC)
            continue;
        data = elf_getdata_rawchunk(binary->elf, (int64_t)segment.p_offset, segment.p_filesz,
                                    ELF_T_DYN);
        for (int k = 0; gelf_getdyn(data, k, &entry) && entry.d_tag != DT_NULL; k++) {
            *value = entry.d_un.d_val;
            if (entry.d_tag == tag)
                return true;
        }
    }
    return false;
}

/* As the loader finds it, since a library needs no section headers. */
const char *binary_soname(const struct binary *binary)
{
    uint64_t strings, offset;

    return find_dynamic(binary, DT_STRTAB, &strings) && find_dynamic(binary, DT_SONAME, &offset)
               ? name_at(binary, strings + offset)
               : NULL;
}
