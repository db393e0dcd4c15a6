/* Finds the function, inlined calls, file and line of an address in one binary. */
#include "symbols/resolver.h"

#include "symbols/debugfile.h"
#include "symbols/demangle.h"
#include "symbols/minidebug.h"
#include "symbols/symtab.h"
#include "symbols/units.h"

#include <dwarf.h>
#include <stdio.h>
#include <stdlib.h>

enum { MAX_REFERENCES = 16, MAX_SCOPES = 4096 };

struct resolver {
    const struct binary *binary;
    struct binary *debug_file, *minidebug;
    uint64_t base;
    struct symtab symtab, minidebug_symtab;
    struct units units;
    enum ak_lack lack;     /* unless this is AK_LACK_NONE, `units` must not be used */
    struct ak_table texts; /* from the address of a raw name or path to its finished form */
};

static bool has_dwarf(const struct binary *binary)
{
    GElf_Shdr header;

    return binary_section(binary, ".debug_info", &header) ||
           binary_section(binary, ".zdebug_info", &header);
}

static void load_dwarf(struct resolver *resolver, const struct search *search)
{
    const struct binary *binary = resolver->binary;
    enum ak_lack absence;

    if (has_dwarf(binary)) {
        resolver->lack = units_load(&resolver->units, binary, binary, search);
        if (resolver->lack != AK_LACK_DAMAGED)
            return;
        units_release(&resolver->units);
        resolver->units = (struct units){0};
    }
    resolver->debug_file = debugfile_find(binary, search, &absence);
    if (resolver->debug_file && has_dwarf(resolver->debug_file))
        resolver->lack = units_load(&resolver->units, binary, resolver->debug_file, search);
    else if (!resolver->lack)
        resolver->lack = resolver->debug_file ? debugfile_absence(resolver->debug_file) : absence;
}

static void load_symbols(struct resolver *resolver)
{
    if (symtab_load(&resolver->symtab, resolver->binary, ".symtab") ||
        (resolver->debug_file && symtab_load(&resolver->symtab, resolver->debug_file, ".symtab")))
        return;
    symtab_load(&resolver->symtab, resolver->binary, ".dynsym");
    resolver->minidebug = minidebug_open(resolver->binary);
    if (resolver->minidebug)
        symtab_load(&resolver->minidebug_symtab, resolver->minidebug, ".symtab");
}

struct resolver *resolver_open(const struct binary *binary, const struct search *search)
{
    struct resolver *resolver = calloc(1, sizeof *resolver);

    if (!resolver)
        return NULL;
    resolver->binary = binary;
    resolver->base = binary_base(binary);
    load_dwarf(resolver, search);
    load_symbols(resolver);
    return resolver;
}

void resolver_close(struct resolver *resolver)
{
    if (!resolver)
        return;
    for (size_t i = 0; i < resolver->texts.capacity; i++)
        free((char *)resolver->texts.entries[i].value);
    ak_table_release(&resolver->texts);
    units_release(&resolver->units);
    symtab_release(&resolver->symtab);
    symtab_release(&resolver->minidebug_symtab);
    binary_close(resolver->minidebug);
    binary_close(resolver->debug_file);
    free(resolver);
}

static const char *recall(const struct resolver *resolver, const char *raw)
{
    return (const char *)ak_table_get(&resolver->texts, (uintptr_t)raw);
}

/* Takes over `finished`. Where memory ran out, the raw text has to do. */
static const char *remember(struct resolver *resolver, const char *raw, char *finished)
{
    if (finished && ak_table_put(&resolver->texts, (uintptr_t)raw, (uintptr_t)finished))
        return finished;
    free(finished);
    return raw;
}

static const char *readable(struct resolver *resolver, const char *name)
{
    const char *known = recall(resolver, name);

    return known || !name ? known : remember(resolver, name, demangle(name));
}

static const char *text_of(Dwarf_Die *entry, unsigned name)
{
    Dwarf_Attribute attribute;

    return dwarf_formstring(dwarf_attr(entry, name, &attribute));
}

static const char *full_path(struct resolver *resolver, struct unit *unit, const char *path)
{
    const char *known, *folder;
    char *joined;

    if (!path || *path == '/')
        return path;
    known = recall(resolver, path);
    if (known)
        return known;
    folder = text_of(&unit->root, DW_AT_comp_dir);
    if (!folder || *folder != '/' || asprintf(&joined, "%s/%s", folder, path) < 0)
        return path;
    return remember(resolver, path, joined);
}

/* libdw 0.188 seeks the target of DWARF 5's form in the referring file. */
static bool follow_to_supplement(const struct resolver *resolver, const Dwarf_Attribute *reference,
                                 Dwarf_Die *entry)
{
    size_t size = reference->form == DW_FORM_ref_sup4 ? sizeof(uint32_t) : sizeof(uint64_t);
    struct slice info = sections_slice(resolver->units.sections, SECTION_INFO);
    uint64_t at = (uintptr_t)reference->valp - (uintptr_t)info.bytes;

    return resolver->units.shared_view && slice_from(info, at).size >= size &&
           dwarf_offdie(view_dwarf(resolver->units.shared_view),
                        sections_number(reference->valp, size), entry);
}

/* Moves to the entry that this one is an instance or the definition of. dwarf_attr_integrate does
 * the same, but could stray into a unit that is not ready. */
static bool follow_origin(struct resolver *resolver, Dwarf_Die *entry)
{
    Dwarf_Attribute reference;
    unsigned form;

    if (!dwarf_attr(entry, DW_AT_abstract_origin, &reference) &&
        !dwarf_attr(entry, DW_AT_specification, &reference))
        return false;
    form = dwarf_whatform(&reference);
    if (form == DW_FORM_ref_sup4 || form == DW_FORM_ref_sup8)
        return follow_to_supplement(resolver, &reference, entry);
    if (form == DW_FORM_ref_addr || form == DW_FORM_ref_sig8)
        sections_fill(resolver->units.sections, SECTION_INFO);
    return dwarf_formref_die(&reference, entry) != NULL;
}

/* A mangled name is best, as it has the scope and parameters. Failing that, the name in the source
 * beats the linker's, which may be an alias such as __GI_fopen or a clone such as parse.part.0. */
static const char *function_name(struct resolver *resolver, Dwarf_Die entry, const char *symbol)
{
    const char *plain = NULL;
    unsigned steps = 0;

    do {
        const char *linked = text_of(&entry, DW_AT_linkage_name);

        if (!linked)
            linked = text_of(&entry, DW_AT_MIPS_linkage_name);
        if (is_mangled(linked))
            return readable(resolver, linked);
        if (!plain)
            plain = text_of(&entry, DW_AT_name);
    } while (++steps < MAX_REFERENCES && follow_origin(resolver, &entry));
    return plain && !is_mangled(symbol) ? plain : readable(resolver, symbol);
}

/* Moves to the block or inlined call within `scope` that holds the address. */
static bool enter_scope(const struct unit *unit, Dwarf_Die *scope, uint64_t address)
{
    Dwarf_Die child;

    for (int status = dwarf_child(scope, &child); !status;
         status = dwarf_siblingof(&child, &child)) {
        int tag = dwarf_tag(&child);

        if ((tag == DW_TAG_inlined_subroutine || tag == DW_TAG_lexical_block ||
             tag == DW_TAG_try_block || tag == DW_TAG_catch_block) &&
            unit_entry_holds(unit, &child, address)) {
            *scope = child;
            return true;
        }
    }
    return false;
}

/* Fills in the function and the inlined calls that hold the address, outermost first. */
static size_t find_calls(const struct unit *unit, uint64_t address, Dwarf_Die calls[MAX_SYMBOLS])
{
    Dwarf_Die scope;
    size_t count = 0;

    if (!unit_find_function(unit, address, &scope))
        return 0;
    calls[count++] = scope;
    for (size_t i = 0; i < MAX_SCOPES && count < MAX_SYMBOLS && enter_scope(unit, &scope, address);
         i++)
        if (dwarf_tag(&scope) == DW_TAG_inlined_subroutine)
            calls[count++] = scope;
    return count;
}

static struct ak_symbol place_of_code(struct resolver *resolver, struct unit *unit,
                                      uint64_t address)
{
    Dwarf_Line *row = unit_find_line(unit, address);
    int line;

    if (!row || dwarf_lineno(row, &line) != 0)
        return (struct ak_symbol){0};
    return (struct ak_symbol){.file = full_path(resolver, unit, dwarf_linesrc(row, NULL, NULL)),
                              .line = (uint32_t)line};
}

static struct ak_symbol place_of_call(struct resolver *resolver, struct unit *unit, Dwarf_Die *call)
{
    struct ak_symbol place = {0};
    Dwarf_Attribute attribute;
    Dwarf_Word number;

    if (dwarf_formudata(dwarf_attr(call, DW_AT_call_line, &attribute), &number) == 0)
        place.line = (uint32_t)number;
    if (dwarf_formudata(dwarf_attr(call, DW_AT_call_file, &attribute), &number) == 0)
        place.file = full_path(resolver, unit, dwarf_filesrc(unit->files, number, NULL, NULL));
    return place;
}

/* Returns 0 if an inlined call has no name: its line would then pass for its caller's. */
static size_t describe_in_unit(struct resolver *resolver, struct unit *unit, uint64_t address,
                               const char *symbol, struct ak_symbol symbols[MAX_SYMBOLS])
{
    Dwarf_Die calls[MAX_SYMBOLS];
    size_t count = find_calls(unit, address, calls);

    symbols[0] = place_of_code(resolver, unit, address);
    if (!count) {
        symbols[0].function = readable(resolver, symbol);
        return symbols[0].function || symbols[0].file;
    }
    for (size_t i = 0; i < count; i++) {
        size_t level = count - 1 - i;

        symbols[i].function = function_name(resolver, calls[level], level ? NULL : symbol);
        if (level && !symbols[i].function)
            return 0;
        if (level)
            symbols[i + 1] = place_of_call(resolver, unit, &calls[level]);
    }
    return count;
}

/* Why an address that the debug information does not describe has no line. */
static enum ak_lack explain(const struct resolver *resolver, const struct unit *unit)
{
    if (!binary_is_unchanged(resolver->binary))
        return AK_LACK_GONE;
    if (resolver->lack)
        return resolver->lack;
    if (unit)
        return unit->lack ? unit->lack : AK_LACK_DAMAGED;
    return resolver->units.is_damaged ? AK_LACK_DAMAGED : AK_LACK_NOT_BUILT;
}

size_t resolver_describe(struct resolver *resolver, uint64_t offset,
                         struct ak_symbol symbols[MAX_SYMBOLS], enum ak_lack *lack)
{
    /* A return address may belong to the next line or function; the byte before it is the call's.
     */
    uint64_t address = resolver->base + offset - 1;
    const char *symbol = symtab_find(&resolver->symtab, address);
    struct unit *unit = resolver->lack ? NULL : units_find(&resolver->units, address);
    size_t count = 0;

    if (!symbol)
        symbol = symtab_find(&resolver->minidebug_symtab, address);
    if (unit && !unit->lack)
        count = describe_in_unit(resolver, unit, address, symbol, symbols);
    *lack = count ? AK_LACK_NONE : explain(resolver, unit);
    if (count)
        return count;
    symbols[0] = (struct ak_symbol){.function = readable(resolver, symbol)};
    return symbol != NULL;
}
