/* Finds a module's unwind table for libunwind, without the loader's lock. */
#include "record/inject/tables.h"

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

static int find_proc_info(unw_addr_space_t space, unw_word_t ip, unw_proc_info_t *info,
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
