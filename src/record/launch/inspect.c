#include "record/launch/inspect.h"

#include "base/bits.h"

#include <fcntl.h>
#include <gelf.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const struct {
    const char *symbol, *obstacle;
} sanitizers[] = {
    {"__asan_init", "is built with AddressSanitizer, which replaces malloc; build it without "
                    "-fsanitize=address"},
    {"__tsan_init", "is built with ThreadSanitizer, which replaces malloc; build it without "
                    "-fsanitize=thread"},
    {"__msan_init", "is built with MemorySanitizer, which replaces malloc; build it without "
                    "-fsanitize=memory"},
};

static bool is_runnable(const char *path, struct stat *status)
{
    return stat(path, status) == 0 && S_ISREG(status->st_mode) && access(path, X_OK) == 0;
}

static bool find_program(const char *name, char path[PATH_MAX], struct stat *status)
{
    const char *folders = getenv("PATH");

    if (strchr(name, '/'))
        return snprintf(path, PATH_MAX, "%s", name) < PATH_MAX && is_runnable(path, status);
    for (const char *at = folders ? folders : "/bin:/usr/bin";; at++) {
        int length = (int)strcspn(at, ":");

        if (snprintf(path, PATH_MAX, "%.*s%s%s", length, at, length ? "/" : "", name) < PATH_MAX &&
            is_runnable(path, status))
            return true;
        at += length;
        if (!*at)
            return false;
    }
}

static bool has_soname(Elf *elf, const GElf_Phdr *dynamic)
{
    Elf_Data *data =
        elf_getdata_rawchunk(elf, (int64_t)dynamic->p_offset, dynamic->p_filesz, ELF_T_DYN);
    GElf_Dyn entry;

    for (int i = 0; gelf_getdyn(data, i, &entry); i++)
        if (entry.d_tag == DT_SONAME)
            return true;
    return false;
}

/* The loader itself can be run as a program. It names no interpreter, but it has a soname. */
static bool is_static(Elf *elf)
{
    GElf_Phdr segment;
    int i;

    for (i = 0; gelf_getphdr(elf, i, &segment); i++)
        if (segment.p_type == PT_INTERP ||
            (segment.p_type == PT_DYNAMIC && has_soname(elf, &segment)))
            return false;
    return i > 0;
}

static const char *find_sanitizer(Elf *elf)
{
    for (Elf_Scn *section = NULL; (section = elf_nextscn(elf, section));) {
        GElf_Shdr header;
        GElf_Sym symbol;

        if (!gelf_getshdr(section, &header) || header.sh_type != SHT_DYNSYM)
            continue;
        for (int i = 0; gelf_getsym(elf_getdata(section, NULL), i, &symbol); i++) {
            const char *name = elf_strptr(elf, header.sh_link, symbol.st_name);

            for (size_t k = 0; name && k < AK_COUNT(sanitizers); k++)
                if (!strcmp(name, sanitizers[k].symbol))
                    return sanitizers[k].obstacle;
        }
    }
    return NULL;
}

static const char *inspect_elf(Elf *elf)
{
    if (gelf_getclass(elf) == ELFCLASS32)
        return "is a 32-bit program, and the recorder is 64-bit; build it for 64 bits";
    if (is_static(elf))
        return "is statically linked, so its malloc cannot be intercepted; link it dynamically";
    return find_sanitizer(elf);
}

static bool changes_identity(const struct stat *status)
{
    return (status->st_mode & S_ISUID && status->st_uid != getuid()) ||
           (status->st_mode & S_ISGID && status->st_gid != getgid());
}

const char *inspect_program(const char *name)
{
    const char *obstacle = NULL;
    char path[PATH_MAX];
    struct stat status;
    Elf *elf;
    int fd;

    if (!find_program(name, path, &status))
        return NULL;
    if (changes_identity(&status))
        return "is setuid or setgid, so the loader will not add the recorder to it; record a copy "
               "without that bit";
    fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return NULL;
    elf_version(EV_CURRENT);
    elf = elf_begin(fd, ELF_C_READ_MMAP, NULL);
    if (elf_kind(elf) == ELF_K_ELF)
        obstacle = inspect_elf(elf);
    elf_end(elf);
    close(fd);
    return obstacle;
}
