/* Indexes DWARF compilation units and their functions by address. */
#include "symbols/units.h"

#include "symbols/debugfile.h"

#include <dwarf.h>
#include <stdlib.h>

enum { MAX_NESTING = 256, VERSION_BYTES = 2, ADDRESS_BYTES = 8, PAIR_BYTES = 2 * ADDRESS_BYTES };

/* dwarf_getaranges would visit every unit, and so need all of .debug_info. */
static void add_listed_units(struct units *units)
{
    struct section_unit set;

    for (uint64_t at = 0; sections_unit(units->sections, SECTION_ARANGES, at, &set);
         at += (uint64_t)(set.end - set.start)) {
        size_t size = (size_t)(set.end - set.start);
        /* The version and the unit's offset, then a byte each for the address and segment sizes. */
        size_t sizes = (size_t)(set.body - set.start) + VERSION_BYTES + set.offset_size;

        if (sizes + 2 > size || set.start[sizes] != ADDRESS_BYTES || set.start[sizes + 1])
            continue;
        for (size_t pair = ak_round_up(sizes + 2, PAIR_BYTES); pair + PAIR_BYTES <= size;
             pair += PAIR_BYTES) {
            uint64_t start = sections_number(set.start + pair, ADDRESS_BYTES);
            uint64_t length = sections_number(set.start + pair + ADDRESS_BYTES, ADDRESS_BYTES);

            spans_add(&units->code, start, start + length,
                      sections_number(set.body + VERSION_BYTES, set.offset_size));
        }
    }
    spans_sort(&units->code);
}

/* `unit` is NULL for the root of one that has not been loaded. */
static ptrdiff_t next_range(const struct unit *unit, Dwarf_Die *entry, ptrdiff_t at,
                            Dwarf_Addr *base, Dwarf_Addr *start, Dwarf_Addr *end)
{
    return unit && unit->split.view ? split_ranges(&unit->split, entry, at, base, start, end)
                                    : dwarf_ranges(entry, at, base, start, end);
}

static bool add_ranges(struct spans *spans, const struct unit *unit, Dwarf_Die *entry,
                       uint64_t value)
{
    Dwarf_Addr base, start, end;
    ptrdiff_t at = 0;

    while ((at = next_range(unit, entry, at, &base, &start, &end)) > 0)
        spans_add(spans, start, end, value);
    return at == 0;
}

/* False if no unit is at `offset`. */
static bool read_root(struct units *units, uint64_t offset, Dwarf_Die *root, Dwarf_Off *next)
{
    Dwarf *dwarf = view_dwarf(units->view);
    struct section_unit unit;
    size_t header_bytes;

    return sections_unit(units->sections, SECTION_INFO, offset, &unit) &&
           dwarf_nextcu(dwarf, offset, next, &header_bytes, NULL, NULL, NULL) == 0 &&
           dwarf_offdie(dwarf, offset + header_bytes, root);
}

static void add_all_units(struct units *units)
{
    Dwarf_Off at = 0;
    Dwarf_Die root;

    for (Dwarf_Off next; read_root(units, at, &root, &next); at = next)
        if (!add_ranges(&units->code, NULL, &root, at) || dwarf_tag(&root) == DW_TAG_invalid)
            units->is_damaged = true;
    if (at != sections_slice(units->sections, SECTION_INFO).size)
        units->is_damaged = true;
    spans_sort(&units->code);
    units->is_complete = true;
}

/* Functions may be anywhere: a lambda's is inside a class inside another function. False if the
 * entries are damaged. */
static bool add_functions(struct unit *unit, Dwarf_Die *parent, unsigned depth)
{
    Dwarf_Die entry;
    int status = depth == MAX_NESTING ? 1 : dwarf_child(parent, &entry);

    for (; !status; status = dwarf_siblingof(&entry, &entry)) {
        if (dwarf_tag(&entry) == DW_TAG_subprogram &&
            (dwarf_hasattr(&entry, DW_AT_low_pc) || dwarf_hasattr(&entry, DW_AT_ranges)))
            add_ranges(&unit->functions, unit, &entry, dwarf_dieoffset(&entry));
        if (!add_functions(unit, &entry, depth + 1))
            return false;
    }
    return status > 0;
}

static bool read_lines(struct units *units, struct unit *unit)
{
    struct section_unit table;
    Dwarf_Attribute attribute;
    Dwarf_CU *owner = NULL;
    Dwarf_Word offset;
    Dwarf_Off next;
    uint8_t type;

    if (dwarf_formudata(dwarf_attr(&unit->root, DW_AT_stmt_list, &attribute), &offset) != 0 ||
        !sections_unit(units->sections, SECTION_LINE, offset, &table) ||
        dwarf_cu_info(unit->root.cu, NULL, &type, NULL, NULL, NULL, NULL, NULL) != 0)
        return false;
    if (type != DW_UT_split_compile)
        return dwarf_getsrclines(&unit->root, &unit->lines, &unit->line_count) == 0 &&
               dwarf_getsrcfiles(&unit->root, &unit->files, NULL) == 0;
    /* libdw takes a DWARF 4 skeleton with children, as rustc writes, for a split unit with no
     * lines. Asked for the table by its offset, it visits the other units. */
    sections_fill(units->sections, SECTION_INFO);
    return dwarf_next_lines(view_dwarf(units->view), offset, &next, &owner, &unit->files, NULL,
                            &unit->lines, &unit->line_count) == 0;
}

static Dwarf_Die top_entry(const struct unit *unit)
{
    return unit->split.view ? unit->split.root : unit->root;
}

static enum ak_lack read_unit(struct units *units, struct unit *unit)
{
    Dwarf_Die top, first;

    if (is_skeleton(&unit->root) && !split_open(&units->splits, &unit->root, &unit->split))
        return AK_LACK_SPLIT_FILE;
    top = top_entry(unit);
    if (!read_lines(units, unit) || !add_functions(unit, &top, 0) ||
        (dwarf_haschildren(&top) && dwarf_child(&top, &first) != 0))
        return AK_LACK_DAMAGED;
    spans_sort(&unit->functions);
    return AK_LACK_NONE;
}

static struct unit *load_unit(struct units *units, uint64_t offset)
{
    struct unit *unit = calloc(1, sizeof *unit);
    Dwarf_Off next;

    if (!unit || !ak_table_put(&units->loaded, offset, (uintptr_t)unit)) {
        free(unit);
        return NULL;
    }
    unit->lack =
        read_root(units, offset, &unit->root, &next) ? read_unit(units, unit) : AK_LACK_DAMAGED;
    return unit;
}

/* False if the debug file needs dwz's file, and that cannot be had. */
static bool load_shared(struct units *units, const struct binary *debug_file,
                        const struct search *search)
{
    bool is_needed;
    struct binary *file = debugfile_find_shared(debug_file, search, &is_needed);

    units->shared_sections = file ? sections_open(file, "") : NULL;
    if (units->shared_sections) {
        sections_fill(units->shared_sections, SECTION_INFO);
        units->shared_view = sections_view(units->shared_sections);
    }
    binary_close(file);
    if (units->shared_view)
        dwarf_setalt(view_dwarf(units->view), view_dwarf(units->shared_view));
    return units->shared_view || !is_needed;
}

enum ak_lack units_load(struct units *units, const struct binary *binary,
                        const struct binary *debug_file, const struct search *search)
{
    units->sections = sections_open(debug_file, "");
    units->view = units->sections ? sections_view(units->sections) : NULL;
    if (!units->view)
        return AK_LACK_DAMAGED;
    if (!load_shared(units, debug_file, search))
        return AK_LACK_SHARED_FILE;
    units->splits = (struct split_source){
        .binary = binary, .debug_file = debug_file, .search = search, .skeletons = units->sections};
    add_listed_units(units);
    return AK_LACK_NONE;
}

void units_release(struct units *units)
{
    for (size_t i = 0; i < units->loaded.capacity; i++) {
        struct unit *unit = (struct unit *)units->loaded.entries[i].value;

        if (!unit)
            continue;
        spans_release(&unit->functions);
        split_unit_release(&unit->split);
        free(unit);
    }
    ak_table_release(&units->loaded);
    spans_release(&units->code);
    split_source_release(&units->splits);
    view_close(units->view);
    view_close(units->shared_view);
    sections_close(units->sections);
    sections_close(units->shared_sections);
}

struct unit *units_find(struct units *units, uint64_t address)
{
    const struct span *code = spans_find(&units->code, address);
    struct unit *unit;

    if (!code && !units->is_complete) {
        add_all_units(units);
        code = spans_find(&units->code, address);
    }
    if (!code)
        return NULL;
    unit = (struct unit *)ak_table_get(&units->loaded, code->value);
    return unit ? unit : load_unit(units, code->value);
}

bool unit_find_function(const struct unit *unit, uint64_t address, Dwarf_Die *function)
{
    const struct span *span = spans_find(&unit->functions, address);

    return span && dwarf_offdie(dwarf_cu_getdwarf(top_entry(unit).cu), span->value, function);
}

bool unit_entry_holds(const struct unit *unit, Dwarf_Die *entry, uint64_t address)
{
    Dwarf_Addr base, start, end;

    for (ptrdiff_t at = 0; (at = next_range(unit, entry, at, &base, &start, &end)) > 0;)
        if (start <= address && address < end)
            return true;
    return false;
}

Dwarf_Line *unit_find_line(const struct unit *unit, uint64_t address)
{
    size_t low = 0, high = unit->line_count;
    Dwarf_Line *row;
    bool is_end;

    while (low < high) {
        size_t middle = low + (high - low) / 2;
        Dwarf_Addr start;

        if (dwarf_lineaddr(dwarf_onesrcline(unit->lines, middle), &start) == 0 && start <= address)
            low = middle + 1;
        else
            high = middle;
    }
    row = low ? dwarf_onesrcline(unit->lines, low - 1) : NULL;
    return dwarf_lineendsequence(row, &is_end) == 0 && !is_end ? row : NULL;
}
