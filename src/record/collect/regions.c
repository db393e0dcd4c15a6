/* Sorts the lines of /proc/PID/maps into regions, with the help of each module's program headers.
 */
#include "record/collect/regions.h"

#include "base/bits.h"
#include "record/launch/maps.h"

#include <fcntl.h>
#include <link.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* A fault in a file maps the whole aligned window of this size around it. */
enum { FAULT_AROUND = 64 << 10 };

enum { KNOWN_FILES = 1024 };

/* Offsets from a module's first mapping. */
struct layout {
    uint64_t tables, tables_end; /* the unwind tables, which linkers put last in their segment */
    uint64_t end;                /* of its zeroed data; 0 if the file is not known to be a module */
};

/* The latest module of a walk through the mappings. */
struct module {
    uint64_t inode, end;
};

/* How far .eh_frame starts before its header, as gold has it; 0 if it comes after. */
static uint64_t frames_before(int fd, const ElfW(Phdr) * header)
{
    enum { PCREL_SDATA4 = 0x1b };
    struct {
        uint8_t version, encoding, others[2];
        int32_t frames;
    } head;

    if (pread(fd, &head, sizeof head, (off_t)header->p_offset) != sizeof head ||
        head.encoding != PCREL_SDATA4 || head.frames > -4)
        return 0;
    return (uint64_t)(-4 - head.frames);
}

static struct layout lay_out(int fd, const ElfW(Phdr) * segments, size_t count)
{
    struct layout layout = {0};
    uint64_t base = UINT64_MAX, tables = 0;

    for (const ElfW(Phdr) *segment = segments; segment < segments + count; segment++) {
        if (segment->p_type == PT_LOAD)
            base = ak_min(base, segment->p_vaddr - segment->p_offset);
        else if (segment->p_type == PT_GNU_EH_FRAME)
            tables = segment->p_vaddr - frames_before(fd, segment);
    }
    for (const ElfW(Phdr) *segment = segments; segment < segments + count; segment++) {
        uint64_t end = segment->p_vaddr + segment->p_memsz - base;

        if (segment->p_type != PT_LOAD)
            continue;
        layout.end = ak_max(layout.end, end);
        if (tables && tables - segment->p_vaddr < segment->p_filesz) {
            layout.tables = tables - base;
            layout.tables_end = end;
        }
    }
    return layout;
}

static struct layout read_layout(const char *path)
{
    ElfW(Ehdr) file;
    ElfW(Phdr) segments[64];
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    struct layout layout = {0};

    if (fd < 0)
        return layout;
    if (read(fd, &file, sizeof file) == sizeof file && !memcmp(file.e_ident, ELFMAG, SELFMAG)) {
        ssize_t length = pread(fd, segments, sizeof segments, (off_t)file.e_phoff);

        if (length > 0)
            layout = lay_out(fd, segments, ak_min(file.e_phnum, (size_t)length / sizeof *segments));
    }
    close(fd);
    return layout;
}

/* Most processes of a recording have the same modules. A device is never opened. */
static struct layout find_layout(const char *path)
{
    static struct known_file {
        ino_t inode;
        struct timespec changed;
        struct layout layout;
    } files[KNOWN_FILES];
    struct known_file *file;
    struct stat status;

    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return (struct layout){0};
    file = &files[status.st_ino % KNOWN_FILES];
    if (file->inode != status.st_ino || file->changed.tv_sec != status.st_ctim.tv_sec ||
        file->changed.tv_nsec != status.st_ctim.tv_nsec)
        *file = (struct known_file){status.st_ino, status.st_ctim, read_layout(path)};
    return file->layout;
}

/* A program that only reads a module's file maps it in one piece, and not as code. A module whose
 * file is gone is known by its code alone. */
static void notice_module(struct module *module, const struct proc_maps *mapping,
                          const struct proc_maps *next, struct ranges *unwind_tables)
{
    bool goes_on =
        next->inode == mapping->inode && (next->offset || next->is_executable || next->is_writable);
    bool has_code = mapping->is_executable || (goes_on && next->is_executable);
    uint64_t page = (uint64_t)getpagesize();
    struct layout layout;

    if (!mapping->path || mapping->offset || mapping->is_shared || mapping->start < module->end ||
        !(goes_on || has_code))
        return;
    layout = find_layout(mapping->path);
    if (!layout.end && !has_code)
        return;
    *module = (struct module){mapping->inode, ak_round_up(mapping->start + layout.end, page)};
    /* The window in which the tables begin has the program's own constants too. */
    if (layout.tables)
        ranges_add(unwind_tables, ak_round_up(mapping->start + layout.tables, FAULT_AROUND),
                   ak_round_up(mapping->start + layout.tables_end, page), 0);
}

static enum ak_region_kind kind_of(const struct proc_maps *mapping, const struct module *module)
{
    if (mapping->path || mapping->inode || mapping->is_shared)
        return mapping->inode == module->inode && !mapping->is_shared ? AK_REGION_MODULE
                                                                      : AK_REGION_FILE;
    if (!*mapping->name || !strncmp(mapping->name, "[anon:", strlen("[anon:")))
        return AK_REGION_ANONYMOUS;
    if (!strcmp(mapping->name, "[heap]"))
        return AK_REGION_BREAK;
    if (!strcmp(mapping->name, "[stack]"))
        return AK_REGION_STACK;
    return strcmp(mapping->name, "[vdso]") ? AK_REGION_OTHER : AK_REGION_MODULE;
}

/* The kernel joins a module's zeroed data to any anonymous memory that follows it. */
static void add_mapping(struct ranges *regions, const struct proc_maps *mapping,
                        const struct module *module)
{
    enum ak_region_kind kind = kind_of(mapping, module);
    uint64_t listed = regions->count ? range_end(&regions->list[regions->count - 1]) : 0;
    /* The lines of a process that is running can overlap. */
    uint64_t start = ak_max(mapping->start, listed), rest = start;

    if (start == listed && (kind == AK_REGION_ANONYMOUS || kind == AK_REGION_BREAK))
        rest = ak_max(start, ak_min(module->end, mapping->end));
    ranges_add(regions, start, rest, AK_REGION_MODULE);
    ranges_add(regions, rest, mapping->end, kind);
}

void regions_read(pid_t id, struct ranges *regions, struct ranges *unwind_tables,
                  struct shares *files, struct ranges *copyable)
{
    struct module module = {0};
    struct proc_maps next;
    bool has_more;

    proc_maps_open(&next, id);
    /* The vsyscall page lies among the kernel's addresses. */
    for (has_more = proc_maps_next(&next); has_more && next.start <= INT64_MAX;) {
        struct proc_maps mapping = next;

        has_more = proc_maps_next(&next);
        if (!has_more)
            next.inode = 0;
        notice_module(&module, &mapping, &next, unwind_tables);
        add_mapping(regions, &mapping, &module);
        shares_add_mapping(files, copyable, &mapping);
    }
    proc_maps_close(&next);
}
