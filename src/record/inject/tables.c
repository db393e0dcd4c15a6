/* Finds a module's unwind table for libunwind, without the loader's lock. */
#include "record/inject/tables.h"

#include "record/inject/readable.h"

#include <dlfcn.h>
#include <string.h>

#define search_unwind_table UNW_OBJ(dwarf_search_unwind_table)

/* The start of .eh_frame_hdr, in the one encoding that linkers write. */
struct table_header {
    uint8_t version, pointer_encoding, count_encoding, entry_encoding;
    int32_t eh_frame;
    uint32_t count;
};

enum { DW_UDATA4 = 0x03, DW_SDATA4 = 0x0b, DW_DATAREL = 0x30, TABLE_ENTRY_BYTES = 8 };

struct unwind unwind;

static int (*search_table)(unw_addr_space_t, unw_word_t, unw_dyn_info_t *, unw_proc_info_t *, int,
                           void *);

static bool is_searchable(const struct table_header *header)
{
    return header && header->version == 1 && (header->pointer_encoding & 7) == DW_UDATA4 &&
           header->count_encoding == DW_UDATA4 && header->count &&
           header->entry_encoding == (DW_DATAREL | DW_SDATA4);
}

static int search_module(unw_addr_space_t space, unw_word_t ip, unw_proc_info_t *info,
                         int needs_unwind_info, void *argument)
{
    struct search *search = argument;
    unw_dyn_info_t table = {.format = UNW_INFO_FORMAT_REMOTE_TABLE};
    const struct table_header *header;
    struct dl_find_object module;
    int result;

    /* Any error but UNW_ENOINFO, at which libunwind would begin to guess. */
    if (_dl_find_object((void *)ip, &module) != 0 || !is_searchable(module.dlfo_eh_frame))
        return -UNW_EINVALIDIP;
    header = module.dlfo_eh_frame;
    table.start_ip = search->module.start = (uintptr_t)module.dlfo_map_start;
    table.end_ip = search->module.end = (uintptr_t)module.dlfo_map_end;
    table.u.rti.segbase = (uintptr_t)header;
    table.u.rti.table_data = (uintptr_t)(header + 1);
    table.u.rti.table_len = (size_t)header->count * TABLE_ENTRY_BYTES / sizeof(unw_word_t);
    result = search_table(space, ip, &table, info, needs_unwind_info, argument);
    search->has_table = result >= 0;
    return search->has_table ? result : -UNW_EINVALIDIP;
}

#ifdef __x86_64__
/* The C runtime's __do_global_dtors_aux runs a library's static destructors, and has no unwind
 * table. This stand-in, which never runs, has the table that it lacks: only bp has been pushed. */
extern HIDDEN const char dtors_stand_in[];
__asm__(".pushsection .text\n"
        ".globl dtors_stand_in\n"
        ".hidden dtors_stand_in\n"
        "dtors_stand_in:\n"
        ".cfi_startproc\n"
        ".cfi_def_cfa_offset 16\n"
        ".cfi_offset %rbp, -16\n"
        "ud2\n"
        ".cfi_endproc\n"
        ".popsection");

/* Whether the code at a return address is "call ...; movb $1, ...(%rip); pop %rbp; ret". That is
 * how __do_global_dtors_aux ends, and it proves that the stand-in's table fits. */
static bool is_end_of_dtors(uintptr_t address)
{
    enum { CALL = 0, MOVE = 5, REST = 11, BYTES = 14 };
    const uint8_t *code = (const uint8_t *)address;
    struct readable known = {0};

    return readable_test(&known, address) && readable_test(&known, address + BYTES - 1) &&
           code[CALL] == 0xe8 && !memcmp(code + MOVE, "\xc6\x05", 2) &&
           !memcmp(code + REST, "\x01\x5d\xc3", 3);
}
#endif

/* `ip` is the last byte of a call. */
static int find_proc_info(unw_addr_space_t space, unw_word_t ip, unw_proc_info_t *info,
                          int needs_unwind_info, void *argument)
{
    int result = search_module(space, ip, info, needs_unwind_info, argument);

#ifdef __x86_64__
    if (result < 0 && is_end_of_dtors(ip + 1)) {
        result = search_module(space, (uintptr_t)dtors_stand_in, info, needs_unwind_info, argument);
        info->start_ip = ip;
        info->end_ip = ip + 1;
    }
#endif
    return result;
}

static void put_unwind_info(unw_addr_space_t space, unw_proc_info_t *info, void *argument)
{
    /* libunwind frees what its own table search returned. */
    (void)space, (void)info, (void)argument;
}

static int get_dyn_info_list_addr(unw_addr_space_t space, unw_word_t *address, void *argument)
{
    (void)space, (void)address, (void)argument;
    return -UNW_ENOINFO;
}

bool tables_bind(void *library, unw_accessors_t accessors, unw_caching_policy_t caching)
{
    __typeof__(unw_create_addr_space) *create_space =
        dlsym(library, LIBUNWIND_SYMBOL(unw_create_addr_space));
    __typeof__(unw_set_caching_policy) *set_caching =
        dlsym(library, LIBUNWIND_SYMBOL(unw_set_caching_policy));

    unwind.init_remote = dlsym(library, LIBUNWIND_SYMBOL(unw_init_remote));
    unwind.step = dlsym(library, LIBUNWIND_SYMBOL(unw_step));
    unwind.get_reg = dlsym(library, LIBUNWIND_SYMBOL(unw_get_reg));
    search_table = dlsym(library, LIBUNWIND_SYMBOL(search_unwind_table));
    if (!create_space || !set_caching || !unwind.init_remote || !unwind.step || !unwind.get_reg ||
        !search_table)
        return false;
    accessors.find_proc_info = find_proc_info;
    accessors.put_unwind_info = put_unwind_info;
    accessors.get_dyn_info_list_addr = get_dyn_info_list_addr;
    unwind.space = create_space(&accessors, 0);
    return unwind.space && set_caching(unwind.space, caching) == 0;
}

bool tables_read(const struct search *search, uintptr_t address, uintptr_t *word)
{
    if (!span_holds(search->module, address & -sizeof *word))
        return false;
    memcpy(word, (const void *)address, sizeof *word);
    return true;
}
