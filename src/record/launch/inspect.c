/* Reads a program's ELF file for reasons why it cannot be recorded. */
#include "record/launch/inspect.h"

#include "base/bits.h"

#include <fcntl.h>
#include <gelf.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/xattr.h>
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
    {"__lsan_init", "is built with LeakSanitizer, which replaces malloc; build it without "
                    "-fsanitize=leak"},
};

static const char go_heap[] =
    "is a Go program, whose heap does not come from malloc; use Go's own heap profiler";

/* What a program's file shows. */
struct traits {
    bool is_32_bit, is_static, is_go, defines_malloc;
    unsigned sanitizers; /* a bit for each entry of the table of sanitizers */
};

/* Names the first sanitizer found, since AddressSanitizer has LeakSanitizer in it. NULL for none.
 */
static const char *sanitizer_obstacle(const struct traits *traits)
{
    return traits->sanitizers ? sanitizers[__builtin_ctz(traits->sanitizers)].obstacle : NULL;
}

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

static void read_symbols(Elf *elf, Elf_Scn *section, size_t names, struct traits *traits)
{
    Elf_Data *symbols = elf_getdata(section, NULL);
    GElf_Sym symbol;

    for (int i = 0; gelf_getsym(symbols, i, &symbol); i++) {
        const char *name = elf_strptr(elf, names, symbol.st_name);

        if (!name)
            continue;
        traits->defines_malloc |= symbol.st_shndx != SHN_UNDEF && !strcmp(name, "malloc");
        for (unsigned k = 0; k < AK_COUNT(sanitizers); k++)
            traits->sanitizers |= (unsigned)!strcmp(name, sanitizers[k].symbol) << k;
    }
}

static void read_sections(Elf *elf, struct traits *traits)
{
    size_t names = 0;

    elf_getshdrstrndx(elf, &names);
    for (Elf_Scn *section = NULL; (section = elf_nextscn(elf, section));) {
        GElf_Shdr header;
        const char *name;

        if (!gelf_getshdr(section, &header))
            continue;
        name = elf_strptr(elf, names, header.sh_name);
        traits->is_go |= name && !strcmp(name, ".go.buildinfo");
        /* A sanitizer that is linked in may export only the functions that it replaces. */
        if (header.sh_type == SHT_DYNSYM ||
            (header.sh_type == SHT_SYMTAB && traits->defines_malloc))
            read_symbols(elf, section, header.sh_link, traits);
    }
}

/* The file is read, not mapped, since a build may be rewriting it. */
static struct traits read_traits(const char *path)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    struct traits traits = {0};
    Elf *elf;

    if (fd < 0)
        return traits;
    elf_version(EV_CURRENT);
    elf = elf_begin(fd, ELF_C_READ, NULL);
    if (elf_kind(elf) == ELF_K_ELF) {
        traits.is_32_bit = gelf_getclass(elf) == ELFCLASS32;
        traits.is_static = is_static(elf);
        read_sections(elf, &traits);
    }
    elf_end(elf);
    close(fd);
    return traits;
}

/* Replaces a script's path with that of its interpreter. False if it is not a script. */
static bool follow_script(char path[PATH_MAX])
{
    FILE *file = fopen(path, "re");
    bool is_script = file && fscanf(file, "#!%255s", path) == 1;

    if (file)
        fclose(file);
    return is_script;
}

static const char *find_privilege(const char *path, const struct stat *status)
{
    const mode_t setgid = S_ISGID | S_IXGRP;
    struct statvfs volume;

    if (prctl(PR_GET_NO_NEW_PRIVS, 0, 0, 0, 0) == 1 ||
        (statvfs(path, &volume) == 0 && volume.f_flag & ST_NOSUID))
        return NULL;
    if ((status->st_mode & S_ISUID && status->st_uid != getuid()) ||
        ((status->st_mode & setgid) == setgid && status->st_gid != getgid()))
        return "is setuid or setgid, so the loader will not add the recorder to it; record a copy "
               "without that bit";
    if (getuid() != 0 && getxattr(path, "security.capability", NULL, 0) > 0)
        return "has file capabilities, so the loader will not add the recorder to it; record a "
               "copy without them";
    return NULL;
}

static const char *build_obstacle(const struct traits *traits)
{
    if (traits->is_32_bit)
        return "is a 32-bit program, and the recorder is 64-bit; build it for 64 bits";
    if (traits->is_static && traits->is_go)
        return go_heap;
    if (traits->is_static)
        return "is statically linked, so its malloc cannot be intercepted; link it dynamically";
    return sanitizer_obstacle(traits);
}

static const char *find_obstacle(const char *path, const struct stat *status)
{
    const char *privilege = find_privilege(path, status);
    struct traits traits = read_traits(path);

    return privilege ? privilege : build_obstacle(&traits);
}

/* A goroutine's stack has no room for what loads the recorder. */
const char *inspect_running(const char *path)
{
    struct traits traits = read_traits(path);

    return traits.is_go ? go_heap : build_obstacle(&traits);
}

const char *inspect_program(const char *name)
{
    static char text[2 * PATH_MAX];
    const char *obstacle;
    char path[PATH_MAX];
    struct stat status;

    if (!find_program(name, path, &status))
        return NULL;
    if (!follow_script(path))
        return find_obstacle(path, &status);
    obstacle = is_runnable(path, &status) ? find_obstacle(path, &status) : NULL;
    if (!obstacle)
        return NULL;
    snprintf(text, sizeof text, "is run by %s, which %s", path, obstacle);
    return text;
}

const char *inspect_heap(const char *path, bool seems_hidden)
{
    struct traits traits = read_traits(path);

    if (traits.sanitizers)
        return sanitizer_obstacle(&traits);
    if (traits.is_go)
        return go_heap;
    if (traits.defines_malloc && seems_hidden)
        return "defines its own malloc, which comes before the recorder's; build it without that "
               "allocator, or with it as a shared library";
    return NULL;
}
