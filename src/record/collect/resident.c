/* Counts the recorder's resident pages in /proc/PID/pagemap. */
#include "record/collect/resident.h"

#include "base/bits.h"
#include "record/launch/proc.h"
#include "record/protocol/control.h"

#include <fcntl.h>
#include <link.h>
#include <string.h>
#include <unistd.h>

/* A fault in a file maps the whole aligned window of this size around it. */
enum { FAULT_AROUND = 64 << 10 };

/* Bits of an entry of /proc/PID/pagemap. The zero page, which is not counted as resident, has
 * neither of the last two. */
#define PAGE_PRESENT (UINT64_C(1) << 63)
#define PAGE_OF_FILE (UINT64_C(1) << 61)
#define PAGE_EXCLUSIVE (UINT64_C(1) << 56)

/* Offsets from a module's first mapping. */
struct layout {
    uint64_t end;
    uint64_t tables, tables_end; /* the unwind tables, which linkers put last in their segment */
};

static uint64_t resident_between(int pagemap, uint64_t start, uint64_t end)
{
    uint64_t page = (uint64_t)getpagesize(), last = (end + page - 1) / page, bytes = 0;
    uint64_t entries[512];

    for (uint64_t at = start / page; start < end && at < last; at += AK_COUNT(entries)) {
        ssize_t length = pread(pagemap, entries, ak_min(last - at, AK_COUNT(entries)) * sizeof at,
                               (off_t)(at * sizeof at));

        if (length <= 0)
            break;
        for (size_t i = 0; i < (size_t)length / sizeof at; i++)
            if (entries[i] & PAGE_PRESENT && entries[i] & (PAGE_OF_FILE | PAGE_EXCLUSIVE))
                bytes += page;
    }
    return bytes;
}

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
        if (segment->p_type != PT_LOAD)
            continue;
        layout.end = segment->p_vaddr + segment->p_memsz - base;
        if (tables && tables - segment->p_vaddr < segment->p_filesz) {
            layout.tables = tables - base;
            layout.tables_end = layout.end;
        }
    }
    return layout;
}

/* The layout is zeroed for a file that is not a module. A device is never opened. */
static struct layout read_layout(const char *path)
{
    struct {
        ElfW(Ehdr) file;
        ElfW(Phdr) segments[32];
    } head = {0};
    int fd = strncmp(path, "/dev/", strlen("/dev/")) ? open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK)
                                                     : -1;
    bool is_module = fd >= 0 && read(fd, &head, sizeof head) > 0 &&
                     !memcmp(head.file.e_ident, ELFMAG, SELFMAG) &&
                     head.file.e_phoff == sizeof head.file;
    struct layout layout = lay_out(
        fd, head.segments, is_module ? ak_min(head.file.e_phnum, AK_COUNT(head.segments)) : 0);

    if (fd >= 0)
        close(fd);
    return layout;
}

static bool has_name(const char *path, const char *start)
{
    return !strncmp(strrchr(path, '/') + 1, start, strlen(start));
}

static uint64_t resident_in_module(int pagemap, uint64_t base, const char *path,
                                   bool with_unwinding)
{
    /* libunwind brings liblzma. */
    bool is_recorders =
        has_name(path, LIBRARY_FILE) ||
        (with_unwinding && (has_name(path, "libunwind") || has_name(path, "liblzma")));
    struct layout layout;

    if (!is_recorders && !with_unwinding)
        return 0;
    layout = read_layout(path);
    if (is_recorders)
        return resident_between(pagemap, base, base + layout.end);
    /* The window in which the tables begin has the program's own constants too. */
    return resident_between(pagemap, ak_round_up(base + layout.tables, FAULT_AROUND),
                            base + layout.tables_end);
}

uint64_t resident_for_recorder(pid_t tid, bool with_unwinding)
{
    int pagemap = open(proc_path(tid, "pagemap").text, O_RDONLY | O_CLOEXEC);
    struct proc_maps maps;
    uint64_t bytes = 0;

    if (pagemap < 0)
        return 0;
    for (proc_maps_open(&maps, tid); proc_maps_next(&maps);)
        if (maps.path && !maps.offset && !maps.is_shared)
            bytes += resident_in_module(pagemap, maps.start, maps.path, with_unwinding);
    proc_maps_close(&maps);
    close(pagemap);
    return bytes;
}
