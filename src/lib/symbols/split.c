/* Finds a skeleton's split unit in a .dwp or .dwo file, and makes a view of it. */
#include "symbols/split.h"

#include "symbols/package.h"

#include <dwarf.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SPLIT_SUFFIX ".dwo"
#define DEBUG_SUFFIX ".debug"

enum { DWARF_5 = 5, SHORT_LISTS_HEADER = 12, LONG_LISTS_HEADER = 20 };

struct package {
    struct package *next;
    struct binary *binary;
    struct sections *sections;  /* loaded once the package is known to have a unit */
    struct search_file *listed; /* NULL if it lies beside the binary */
};

/* The attribute of DWARF 5, or else the GNU extension to DWARF 4 that it grew from. */
static Dwarf_Attribute *either(Dwarf_Die *entry, unsigned standard, unsigned extension,
                               Dwarf_Attribute *attribute)
{
    return dwarf_attr(entry, standard, attribute) ? attribute
                                                  : dwarf_attr(entry, extension, attribute);
}

static const char *file_name(Dwarf_Die *skeleton)
{
    Dwarf_Attribute name;

    return dwarf_formstring(either(skeleton, DW_AT_dwo_name, DW_AT_GNU_dwo_name, &name));
}

bool is_skeleton(Dwarf_Die *root)
{
    return dwarf_hasattr(root, DW_AT_dwo_name) || dwarf_hasattr(root, DW_AT_GNU_dwo_name);
}

static uint64_t unit_id(Dwarf_Die *root)
{
    uint64_t id = 0;

    dwarf_cu_info(root->cu, NULL, NULL, NULL, NULL, &id, NULL, NULL);
    return id;
}

/* The part of a section of the binary that the skeleton's attribute points to. */
static struct slice part_of(const struct split_source *source, enum section_id id,
                            Dwarf_Attribute *attribute)
{
    Dwarf_Word offset = 0;

    if (attribute && dwarf_formudata(attribute, &offset) != 0)
        return (struct slice){0};
    return slice_from(sections_slice(source->skeletons, id), offset);
}

static bool find_root(struct split_unit *unit, uint64_t id)
{
    Dwarf *dwarf = view_dwarf(unit->view);
    size_t header_bytes;

    for (Dwarf_Off at = 0, next; dwarf_next_unit(dwarf, at, &next, &header_bytes, &unit->version,
                                                 NULL, NULL, &unit->offset_size, NULL, NULL) == 0 &&
                                 dwarf_offdie(dwarf, at + header_bytes, &unit->root);
         at = next)
        if (unit_id(&unit->root) == id)
            return true;
    return false;
}

/* Adds to the unit's own `slices` the addresses and ranges that stay in the binary. */
static bool open_view(const struct split_source *source, Dwarf_Die *skeleton,
                      struct slice slices[SECTION_COUNT], struct split_unit *unit)
{
    Dwarf_Attribute attribute;

    slices[SECTION_ADDR] = part_of(
        source, SECTION_ADDR, either(skeleton, DW_AT_addr_base, DW_AT_GNU_addr_base, &attribute));
    slices[SECTION_RANGES] =
        part_of(source, SECTION_RANGES, dwarf_attr(skeleton, DW_AT_GNU_ranges_base, &attribute));
    unit->range_lists = slices[SECTION_RNGLISTS];
    unit->view = view_open(elf64_getehdr(source->debug_file->elf), slices);
    if (unit->view && find_root(unit, unit_id(skeleton))) {
        dwarf_formaddr(dwarf_attr(skeleton, DW_AT_low_pc, &attribute), &unit->base);
        return true;
    }
    split_unit_release(unit);
    return false;
}

static void add_package(struct split_source *source, struct binary *binary,
                        struct search_file *listed)
{
    struct package *package = binary ? malloc(sizeof *package) : NULL;

    if (!package) {
        binary_close(binary);
        return;
    }
    *package = (struct package){.next = source->packages, .binary = binary, .listed = listed};
    source->packages = package;
}

/* The package of NAME, or of NAME.debug, is NAME.dwp. */
static void add_package_of(struct split_source *source, const struct binary *binary,
                           const char *suffix)
{
    const char *name = binary->path ? basename(binary->path) : "";
    int length = (int)strlen(name) - (int)strlen(suffix);
    char package[PATH_MAX];

    if (length > 0 && !strcmp(name + length, suffix) &&
        snprintf(package, sizeof package, "%.*s.dwp", length, name) < PATH_MAX)
        add_package(source, binary_open_beside(binary, package), NULL);
}

static void seek_packages(struct split_source *source)
{
    source->has_sought_packages = true;
    add_package_of(source, source->binary, "");
    if (source->debug_file != source->binary)
        add_package_of(source, source->debug_file, "");
    add_package_of(source, source->debug_file, DEBUG_SUFFIX);
    for (struct search_file *file = source->search->files; file; file = file->next)
        if (file->is_package)
            add_package(source, binary_open(file->path), file);
}

static bool open_packed(struct split_source *source, struct package *package, Dwarf_Die *skeleton,
                        struct split_unit *unit)
{
    struct slice index = binary_contents(package->binary, ".debug_cu_index");
    struct slice slices[SECTION_COUNT];

    if (!package_has(index, unit_id(skeleton)))
        return false;
    if (!package->sections)
        package->sections = sections_open(package->binary, SPLIT_SUFFIX);
    if (!package->sections)
        return false;
    sections_slices(package->sections, slices);
    if (!package_select(index, unit_id(skeleton), slices) ||
        !sections_fill_slice(package->sections, SECTION_INFO, slices[SECTION_INFO]) ||
        !open_view(source, skeleton, slices, unit))
        return false;
    if (package->listed)
        package->listed->is_matched = true;
    return true;
}

/* Reads all that is needed of `file` and closes it: a program may have thousands. Accepts NULL. */
static bool open_loose(const struct split_source *source, struct binary *file, Dwarf_Die *skeleton,
                       struct split_unit *unit)
{
    struct slice slices[SECTION_COUNT];

    unit->own_file = file ? sections_open(file, SPLIT_SUFFIX) : NULL;
    if (unit->own_file) {
        sections_fill(unit->own_file, SECTION_INFO);
        sections_slices(unit->own_file, slices);
    }
    binary_close(file);
    return unit->own_file && open_view(source, skeleton, slices, unit);
}

/* Tries where the compiler wrote the file, then beside the binary, and then the search's folders.
 */
static bool find_loose(const struct split_source *source, Dwarf_Die *skeleton,
                       struct split_unit *unit)
{
    Dwarf_Attribute attribute;
    const char *folder = dwarf_formstring(dwarf_attr(skeleton, DW_AT_comp_dir, &attribute));
    const char *name = file_name(skeleton);
    char path[PATH_MAX];

    if (!name)
        return false;
    if ((folder && snprintf(path, sizeof path, "%s/%s", folder, name) < PATH_MAX &&
         open_loose(source, binary_open_beside(source->debug_file, path), skeleton, unit)) ||
        open_loose(source, binary_open_beside(source->debug_file, name), skeleton, unit) ||
        open_loose(source, binary_open_beside(source->binary, basename(name)), skeleton, unit))
        return true;
    for (struct search_file *file = source->search->files; file; file = file->next) {
        if (!strcmp(basename(file->path), basename(name)) &&
            open_loose(source, binary_open(file->path), skeleton, unit)) {
            file->is_matched = true;
            return true;
        }
    }
    return false;
}

bool split_open(struct split_source *source, Dwarf_Die *skeleton, struct split_unit *unit)
{
    if (!source->has_sought_packages)
        seek_packages(source);
    for (struct package *package = source->packages; package; package = package->next)
        if (open_packed(source, package, skeleton, unit))
            return true;
    return find_loose(source, skeleton, unit);
}

/* Where the entry's list of ranges starts in DWARF 5; 0 if it has none. */
static ptrdiff_t find_range_list(const struct split_unit *unit, Dwarf_Die *entry)
{
    uint64_t size = unit->offset_size;
    uint64_t header = size == sizeof(uint32_t) ? SHORT_LISTS_HEADER : LONG_LISTS_HEADER;
    struct slice offsets = slice_from(unit->range_lists, header);
    Dwarf_Attribute attribute;
    Dwarf_Word number;

    if (dwarf_formudata(dwarf_attr(entry, DW_AT_ranges, &attribute), &number) != 0)
        return 0;
    if (dwarf_whatform(&attribute) == DW_FORM_rnglistx) {
        if (number >= offsets.size / size)
            return 0;
        number = header + sections_number(offsets.bytes + number * size, size);
    }
    return number < unit->range_lists.size ? (ptrdiff_t)number : 0;
}

/* libdw starts a list with the base 0, as the view has no skeleton. In DWARF 4 every range counts
 * from the base, so it can be added afterwards; in DWARF 5 the list is entered with the base set.
 */
ptrdiff_t split_ranges(const struct split_unit *unit, Dwarf_Die *entry, ptrdiff_t at,
                       Dwarf_Addr *base, Dwarf_Addr *start, Dwarf_Addr *end)
{
    if (at || !dwarf_hasattr(entry, DW_AT_ranges))
        return dwarf_ranges(entry, at, base, start, end);
    if (unit->version >= DWARF_5) {
        at = find_range_list(unit, entry);
        *base = unit->base;
        return at ? dwarf_ranges(entry, at, base, start, end) : -1;
    }
    at = dwarf_ranges(entry, 0, base, start, end);
    if (at > 0 && !*base) {
        *base = unit->base;
        *start += *base;
        *end += *base;
    }
    return at;
}

void split_unit_release(struct split_unit *unit)
{
    view_close(unit->view);
    sections_close(unit->own_file);
    *unit = (struct split_unit){0};
}

void split_source_release(struct split_source *source)
{
    for (struct package *package = source->packages, *next; package; package = next) {
        next = package->next;
        sections_close(package->sections);
        binary_close(package->binary);
        free(package);
    }
}
