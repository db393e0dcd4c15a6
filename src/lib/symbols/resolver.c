/* Finds the function, inlined calls, file and line of an address in one binary. */
#include "symbols/resolver.h"

#include "symbols/debugfile.h"
#include "symbols/demangle.h"
#include "symbols/symtab.h"
#include "symbols/units.h"

#include <dwarf.h>
#include <stdio.h>
#include <stdlib.h>

enum { MAX_REFERENCES = 16, MAX_SCOPES = 4096 };

struct resolver {
    struct binary *debug_file;
    uint64_t base;
    struct symtab symtab;
    struct units units;
    struct ak_table texts; /* from the address of a raw name or path to its finished form */
};

struct resolver *resolver_open(const struct binary *binary, const char *path, bool use_debuginfod)
{
    struct resolver *resolver = calloc(1, sizeof *resolver);

    if (!resolver)
        return NULL;
    resolver->base = binary_base(binary);
    if (!units_load(&resolver->units, binary))
        resolver->debug_file = debugfile_find(binary, path, use_debuginfod);
    if (resolver->debug_file)
        units_load(&resolver->units, resolver->debug_file);
    if (!symtab_load(&resolver->symtab, binary, ".symtab") &&
        !(resolver->debug_file && symtab_load(&resolver->symtab, resolver->debug_file, ".symtab")))
        symtab_load(&resolver->symtab, binary, ".dynsym");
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

/* Moves to the entry that this one is an instance or the definition of. dwarf_attr_integrate does
 * the same, but could stray into a unit that is not ready. */
static bool follow_origin(struct resolver *resolver, Dwarf_Die *entry)
{
    Dwarf_Attribute reference;

    if (!dwarf_attr(entry, DW_AT_abstract_origin, &reference) &&
        !dwarf_attr(entry, DW_AT_specification, &reference))
        return false;
    if (dwarf_whatform(&reference) == DW_FORM_ref_addr ||
        dwarf_whatform(&reference) == DW_FORM_ref_sig8)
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
static bool enter_scope(Dwarf_Die *scope, uint64_t address)
{
    Dwarf_Die child;

    for (int status = dwarf_child(scope, &child); !status;
         status = dwarf_siblingof(&child, &child)) {
        int tag = dwarf_tag(&child);

        if ((tag == DW_TAG_inlined_subroutine || tag == DW_TAG_lexical_block ||
             tag == DW_TAG_try_block || tag == DW_TAG_catch_block) &&
            dwarf_haspc(&child, address) > 0) {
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
    for (size_t i = 0; i < MAX_SCOPES && count < MAX_SYMBOLS && enter_scope(&scope, address); i++)
        if (dwarf_tag(&scope) == DW_TAG_inlined_subroutine)
            calls[count++] = scope;
    return count;
}

static struct ak_symbol place_of_code(struct resolver *resolver, struct unit *unit,
                                      uint64_t address)
{
    Dwarf_Line *row = dwarf_getsrc_die(&unit->root, address);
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
    Dwarf_Files *files;
    Dwarf_Word number;

    if (dwarf_formudata(dwarf_attr(call, DW_AT_call_line, &attribute), &number) == 0)
        place.line = (uint32_t)number;
    if (dwarf_formudata(dwarf_attr(call, DW_AT_call_file, &attribute), &number) == 0 &&
        dwarf_getsrcfiles(&unit->root, &files, NULL) == 0)
        place.file = full_path(resolver, unit, dwarf_filesrc(files, number, NULL, NULL));
    return place;
}

size_t resolver_describe(struct resolver *resolver, uint64_t offset,
                         struct ak_symbol symbols[MAX_SYMBOLS])
{
    /* A return address may belong to the next line or function; the byte before it is the call's.
     */
    uint64_t address = resolver->base + offset - 1;
    const char *symbol = symtab_find(&resolver->symtab, address);
    struct unit *unit = units_find(&resolver->units, address);
    Dwarf_Die calls[MAX_SYMBOLS];
    size_t count = unit ? find_calls(unit, address, calls) : 0;

    symbols[0] = unit ? place_of_code(resolver, unit, address) : (struct ak_symbol){0};
    if (!count) {
        symbols[0].function = readable(resolver, symbol);
        return symbols[0].function || symbols[0].file;
    }
    for (size_t i = 0; i < count; i++) {
        size_t level = count - 1 - i;

        symbols[i].function = function_name(resolver, calls[level], level ? NULL : symbol);
        if (level)
            symbols[i + 1] = place_of_call(resolver, unit, &calls[level]);
    }
    return count;
}
