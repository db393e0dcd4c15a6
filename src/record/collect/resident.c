/* Counts the recorder's resident pages in /proc/PID/pagemap. */
#include "record/collect/resident.h"

#include "base/bits.h"
#include "record/launch/proc.h"

#include <fcntl.h>
#include <link.h>
#include <string.h>
#include <unistd.h>

/* A fault in a file maps the whole aligned window of this size around it. */
enum { FAULT_AROUND = 64 << 10 };

/* Bits of an entry of /proc/PID/pagemap. The zero page is present though it is not resident, and
 * looks like a page that is shared after a fork. So the library avoids reading what it has not
 * written. */
#define PAGE_PRESENT (UINT64_C(1) << 63)
#define PAGE_OF_FILE (UINT64_C(1) << 61) /* or of a shared segment */

/* Offsets from a module's first mapping. */
struct layout {
    uint64_t tables, tables_end; /* the unwind tables, which linkers put last in their segment */
};

static void add_between(struct resident *sum, int pagemap, uint64_t start, uint64_t end)
{
    uint64_t page = (uint64_t)getpagesize(), last = (end + page - 1) / page;
    uint64_t entries[512];

    for (uint64_t at = start / page; start < end && at < last; at += AK_COUNT(entries)) {
        ssize_t length = pread(pagemap, entries, ak_min(last - at, AK_COUNT(entries)) * sizeof at,
                               (off_t)(at * sizeof at));

        if (length <= 0)
            break;
        for (size_t i = 0; i < (size_t)length / sizeof at; i++) {
            if (!(entries[i] & PAGE_PRESENT))
                continue;
            sum->all += page;
            sum->anonymous += entries[i] & PAGE_OF_FILE ? 0 : page;
        }
    }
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
        if (segment->p_type == PT_LOAD && tables && tables - segment->p_vaddr < segment->p_filesz) {
            layout.tables = tables - base;
            layout.tables_end = segment->p_vaddr + segment->p_memsz - base;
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

/* The window in which the tables begin has the program's own constants too. */
static void add_tables(struct resident *sum, int pagemap, uint64_t base, const char *path)
{
    struct layout layout = read_layout(path);

    add_between(sum, pagemap, ak_round_up(base + layout.tables, FAULT_AROUND),
                base + layout.tables_end);
}

struct resident resident_in_ranges(pid_t id, const struct own_ranges *own)
{
    int pagemap = open(proc_path(id, "pagemap").text, O_RDONLY | O_CLOEXEC);
    struct resident sum = {0};

    if (pagemap < 0)
        return sum;
    for (const struct range *range = own->list; range < own->list + own->count; range++)
        add_between(&sum, pagemap, range->start, range->start + range->bytes);
    close(pagemap);
    return sum;
}

uint64_t resident_in_unwind_tables(pid_t id, const struct own_ranges *own)
{
    int pagemap = open(proc_path(id, "pagemap").text, O_RDONLY | O_CLOEXEC);
    struct proc_maps maps;
    struct resident sum = {0};

    if (pagemap < 0)
        return 0;
    for (proc_maps_open(&maps, id); proc_maps_next(&maps);)
        if (maps.path && !maps.offset && !maps.is_shared && !own_ranges_hold(own, maps.start))
            add_tables(&sum, pagemap, maps.start, maps.path);
    proc_maps_close(&maps);
    close(pagemap);
    return sum.all;
}
