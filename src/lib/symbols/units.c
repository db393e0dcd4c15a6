/* Indexes DWARF compilation units and their functions by address. */
#include "symbols/units.h"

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

static void add_ranges(struct spans *spans, Dwarf_Die *entry, uint64_t value)
{
    Dwarf_Addr base, start, end;

    for (ptrdiff_t at = 0; (at = dwarf_ranges(entry, at, &base, &start, &end)) > 0;)
        spans_add(spans, start, end, value);
}

/* False if no unit is at `offset`. */
static bool read_root(struct units *units, uint64_t offset, Dwarf_Die *root, Dwarf_Off *next)
{
    Dwarf *dwarf = sections_dwarf(units->sections);
    struct section_unit unit;
    size_t header_bytes;

    return sections_unit(units->sections, SECTION_INFO, offset, &unit) &&
           dwarf_nextcu(dwarf, offset, next, &header_bytes, NULL, NULL, NULL) == 0 &&
           dwarf_offdie(dwarf, offset + header_bytes, root);
}

static void add_all_units(struct units *units)
{
    Dwarf_Die root;

    for (Dwarf_Off at = 0, next; read_root(units, at, &root, &next); at = next)
        add_ranges(&units->code, &root, at);
    spans_sort(&units->code);
    units->is_complete = true;
}

/* Functions may be anywhere: a lambda's is inside a class inside another function. */
static void add_functions(struct spans *functions, Dwarf_Die *parent, unsigned depth)
{
    Dwarf_Die entry;

    if (depth == MAX_NESTING || dwarf_child(parent, &entry) != 0)
        return;
    do {
        if (dwarf_tag(&entry) == DW_TAG_subprogram) {
            if (dwarf_hasattr(&entry, DW_AT_low_pc) || dwarf_hasattr(&entry, DW_AT_ranges))
                add_ranges(functions, &entry, dwarf_dieoffset(&entry));
        }
        add_functions(functions, &entry, depth + 1);
    } while (dwarf_siblingof(&entry, &entry) == 0);
}

static struct unit *load_unit(struct units *units, uint64_t offset)
{
    struct section_unit line_table;
    Dwarf_Attribute attribute;
    Dwarf_Die root, split;
    Dwarf_Word lines;
    Dwarf_Off next;
    struct unit *unit;
    uint8_t type;

    if (!read_root(units, offset, &root, &next))
        return NULL;
    unit = calloc(1, sizeof *unit);
    if (!unit || !ak_table_put(&units->loaded, offset, (uintptr_t)unit)) {
        free(unit);
        return NULL;
    }
    unit->root = root;
    if (dwarf_formudata(dwarf_attr(&root, DW_AT_stmt_list, &attribute), &lines) == 0)
        sections_unit(units->sections, SECTION_LINE, lines, &line_table);
    if (dwarf_cu_info(root.cu, NULL, &type, NULL, &split, NULL, NULL, NULL) == 0 &&
        type == DW_UT_skeleton && split.cu)
        root = split;
    unit->dwarf = dwarf_cu_getdwarf(root.cu);
    add_functions(&unit->functions, &root, 0);
    spans_sort(&unit->functions);
    return unit;
}

bool units_load(struct units *units, const struct binary *binary)
{
    *units = (struct units){.sections = sections_open(binary)};
    if (units->sections)
        add_listed_units(units);
    return units->sections != NULL;
}

void units_release(struct units *units)
{
    for (size_t i = 0; i < units->loaded.capacity; i++) {
        struct unit *unit = (struct unit *)units->loaded.entries[i].value;

        if (unit)
            spans_release(&unit->functions);
        free(unit);
    }
    ak_table_release(&units->loaded);
    spans_release(&units->code);
    sections_close(units->sections);
}

struct unit *units_find(struct units *units, uint64_t address)
{
    const struct span *code = spans_find(&units->code, address);
    struct unit *unit;

    if (!code && units->sections && !units->is_complete) {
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

    return span && dwarf_offdie(unit->dwarf, span->value, function);
}
