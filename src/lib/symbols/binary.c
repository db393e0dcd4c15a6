/* Opens and reads ELF files. */
#include "symbols/binary.h"

#include <elfutils/libdwelf.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct binary *binary_open(const char *path)
{
    struct stat status;

    /* Merely opening a device or a pipe can have effects, or wait for ever. */
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return NULL;
    return binary_adopt(open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK));
}

struct binary *binary_adopt(int fd)
{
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
    Elf_Scn *section = NULL;
    size_t names;

    if (elf_getshdrstrndx(binary->elf, &names) != 0)
        return NULL;
    while ((section = elf_nextscn(binary->elf, section)) && gelf_getshdr(section, header)) {
        const char *found = elf_strptr(binary->elf, names, header->sh_name);

        if (found && !strcmp(found, name) && header->sh_type != SHT_NOBITS &&
            header->sh_offset <= size && header->sh_size <= size - header->sh_offset)
            return section;
    }
    return NULL;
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

const char *binary_soname(const struct binary *binary)
{
    for (Elf_Scn *section = NULL; (section = elf_nextscn(binary->elf, section));) {
        GElf_Shdr header;
        GElf_Dyn entry;

        if (!gelf_getshdr(section, &header) || header.sh_type != SHT_DYNAMIC)
            continue;
        for (int i = 0; gelf_getdyn(elf_getdata(section, NULL), i, &entry); i++)
            if (entry.d_tag == DT_SONAME)
                return elf_strptr(binary->elf, header.sh_link, entry.d_un.d_val);
    }
    return NULL;
}
