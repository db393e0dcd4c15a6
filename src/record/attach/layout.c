/* Reads the modules of a running process with libdw, and unwinds a stopped thread through them. */
#include "record/attach/layout.h"

#include "record/launch/mapped.h"
#include "record/launch/maps.h"
#include "record/protocol/attach.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char *const libc_names[LIBC_FUNCTIONS] = {
    [LIBC_DLOPEN] = "dlopen",
    [LIBC_DLSYM] = "dlsym",
    [LIBC_DLERROR] = "dlerror",
    [LIBC_ERRNO_LOCATION] = "__errno_location",
    [LIBC_MALLOC] = "malloc",
    [LIBC_DL_ITERATE_PHDR] = "dl_iterate_phdr",
    [LIBC_FORK] = "fork",
    [LIBC_EXIT] = "exit",
    [LIBC_MALLOC_STATS] = "malloc_stats",
};

/* What the user data of a module points to. */
static enum code_owner owners[] = {CODE_PROGRAM, CODE_LIBC, CODE_LOADER, CODE_ALLOCATOR,
                                   CODE_RECORDER};

/* A module is named for the place where its file can be opened. If there is none, as after an
 * upgrade, the name ends in "(deleted)", and libdw reads the module from the process. */
static void report_module(struct layout *layout, const struct proc_maps *first, uint64_t end)
{
    struct mapped_file file;

    if (!first->path) {
        snprintf(file.source, sizeof file.source, "[vdso: %d]", layout->id);
    } else {
        mapped_file_find(&file, layout->id, first->start);
        free(file.path);
    }
    dwfl_report_module(layout->dwfl, *file.source ? file.source : first->name, first->start, end);
}

static void report_modules(struct layout *layout)
{
    struct proc_maps maps, first = {0};
    uint64_t end = 0;
    bool has_code = false;

    for (proc_maps_open(&maps, layout->id); proc_maps_next(&maps);) {
        if (!maps.path && strcmp(maps.name, "[vdso]") != 0)
            continue;
        /* Small segments can all start in the file's first page. */
        if (maps.inode != first.inode || !maps.path || (!maps.offset && maps.start != end)) {
            if (has_code)
                report_module(layout, &first, end);
            first = maps;
            has_code = false;
        }
        has_code |= maps.is_executable;
        end = maps.end;
    }
    if (has_code)
        report_module(layout, &first, end);
    proc_maps_close(&maps);
    dwfl_report_end(layout->dwfl, NULL, NULL);
}

/* In a full symbol table, a version may follow the name. */
static bool is_called(const char *symbol, const char *name)
{
    size_t length = strlen(name);

    return !strncmp(symbol, name, length) && (!symbol[length] || symbol[length] == '@');
}

static enum code_owner read_exports(Dwfl_Module *module, struct code functions[LIBC_FUNCTIONS])
{
    int count = dwfl_module_getsymtab(module);
    enum code_owner owner = CODE_PROGRAM;

    for (int i = dwfl_module_getsymtab_first_global(module); i < count; i++) {
        GElf_Addr address;
        GElf_Sym symbol;
        const char *name = dwfl_module_getsym_info(module, i, &symbol, &address, NULL, NULL, NULL);

        if (!name || symbol.st_shndx == SHN_UNDEF ||
            GELF_ST_VISIBILITY(symbol.st_other) == STV_HIDDEN)
            continue;
        if (is_called(name, "gnu_get_libc_version"))
            owner = CODE_LIBC;
        else if (is_called(name, "_rtld_global"))
            owner = CODE_LOADER;
        else if (is_called(name, ATTACH_ENTRY))
            owner = CODE_RECORDER;
        for (unsigned k = 0; k < LIBC_FUNCTIONS; k++)
            if (is_called(name, libc_names[k]))
                functions[k] = (struct code){address, symbol.st_size};
    }
    return owner == CODE_PROGRAM && functions[LIBC_MALLOC].start ? CODE_ALLOCATOR : owner;
}

/* A segment of code is mapped to the end of its last page. */
static void seek_room(struct layout *layout, Dwfl_Module *module)
{
    GElf_Addr bias;
    Elf *elf = dwfl_module_getelf(module, &bias);
    GElf_Phdr segment;

    for (int i = 0; elf && gelf_getphdr(elf, i, &segment); i++) {
        uint64_t end = bias + segment.p_vaddr + segment.p_memsz;
        uint64_t rest = -end % (uint64_t)getpagesize();

        if (segment.p_type == PT_LOAD && segment.p_flags == (PF_R | PF_X) &&
            rest > layout->room.bytes)
            layout->room = (struct code){end, rest};
    }
}

static bool is_program(const struct layout *layout, const char *name)
{
    return !strcmp(name, proc_path(layout->id, "exe").text);
}

/* Of several C libraries, the one with the highest address was loaded first, and is seen last. */
static int read_module(Dwfl_Module *module, void **data, const char *name, Dwarf_Addr start,
                       void *argument)
{
    struct layout *layout = argument;
    struct code functions[LIBC_FUNCTIONS] = {0};
    enum code_owner owner = read_exports(module, functions);
    Dwarf_Addr bias;

    (void)start;
    *data = &owners[owner];
    if (owner == CODE_LIBC)
        memcpy(layout->libc, functions, sizeof functions);
    if (owner == CODE_LIBC || owner == CODE_LOADER || is_program(layout, name))
        seek_room(layout, module);
    layout->has_own_malloc |= owner == CODE_ALLOCATOR && is_program(layout, name);
    /* Read now, so that the stop is shorter. */
    dwfl_module_eh_cfi(module, &bias);
    return DWARF_CB_OK;
}

static int find_no_debuginfo(Dwfl_Module *module, void **data, const char *name, Dwarf_Addr base,
                             const char *file, const char *link, GElf_Word crc, char **found)
{
    (void)module, (void)data, (void)name, (void)base, (void)file, (void)link, (void)crc;
    *found = NULL;
    return -1;
}

static pid_t give_only_thread(Dwfl *dwfl, void *argument, void **thread)
{
    struct layout *layout = argument;

    (void)dwfl;
    if (*thread)
        return 0;
    *thread = layout;
    return layout->id;
}

static bool read_word(Dwfl *dwfl, Dwarf_Addr address, Dwarf_Word *word, void *argument)
{
    const struct layout *layout = argument;

    (void)dwfl;
    return pread(layout->memory, word, sizeof *word, (off_t)address) == sizeof *word;
}

static bool give_registers(Dwfl_Thread *thread, void *argument)
{
    const struct layout *layout = argument;

    return dwfl_thread_state_registers(thread, 0, REGISTERS, layout->registers->values);
}

bool layout_open(struct layout *layout, pid_t id)
{
    static const Dwfl_Callbacks files = {.find_elf = dwfl_linux_proc_find_elf,
                                         .find_debuginfo = find_no_debuginfo};
    static const Dwfl_Thread_Callbacks threads = {.next_thread = give_only_thread,
                                                  .memory_read = read_word,
                                                  .set_initial_registers = give_registers};

    *layout =
        (struct layout){.id = id, .memory = open(proc_path(id, "mem").text, O_RDONLY | O_CLOEXEC)};
    layout->dwfl = layout->memory >= 0 ? dwfl_begin(&files) : NULL;
    if (!layout->dwfl)
        return false;
    report_modules(layout);
    dwfl_attach_state(layout->dwfl, NULL, id, &threads, layout);
    dwfl_getmodules(layout->dwfl, read_module, layout, 0);
    return true;
}

void layout_close(struct layout *layout)
{
    dwfl_end(layout->dwfl);
    if (layout->memory >= 0)
        close(layout->memory);
}

/* An address space that has gone reads as empty, where an address that is not mapped is an error.
 */
bool layout_is_current(const struct layout *layout)
{
    char byte;

    return pread(layout->memory, &byte, 1, 0) != 0;
}

struct walk {
    Dwfl *dwfl;
    struct call_frame *frames;
    size_t count, most;
};

static enum code_owner owner_of(Dwfl *dwfl, uint64_t address)
{
    Dwfl_Module *module = dwfl_addrmodule(dwfl, address);
    Dwarf_Addr start, end;
    void **data;

    if (!module)
        return CODE_PROGRAM;
    dwfl_module_info(module, &data, &start, &end, NULL, NULL, NULL, NULL);
    return *data && address >= start && address < end ? *(enum code_owner *)*data : CODE_PROGRAM;
}

static int add_frame(Dwfl_Frame *state, void *argument)
{
    struct walk *walk = argument;
    struct call_frame *frame = &walk->frames[walk->count];
    bool is_exact;

    *frame = (struct call_frame){0};
    if (!dwfl_frame_pc(state, &frame->address, &is_exact))
        return DWARF_CB_ABORT;
    dwfl_frame_reg(state, REGISTER_RSP, &frame->stack_pointer);
    frame->address -= !is_exact;
    frame->owner = owner_of(walk->dwfl, frame->address);
    frame->is_interrupted = is_exact && walk->count;
    return ++walk->count < walk->most ? DWARF_CB_OK : DWARF_CB_ABORT;
}

size_t layout_unwind(struct layout *layout, const struct registers *registers,
                     struct call_frame *frames, size_t most)
{
    struct walk walk = {layout->dwfl, frames, 0, most};

    layout->registers = registers;
    dwfl_getthread_frames(layout->dwfl, layout->id, add_frame, &walk);
    return walk.count;
}
