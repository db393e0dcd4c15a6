/* Split DWARF: a binary has only a skeleton of each unit, and the entries are in a .dwo file or in
 * a .dwp package of those.
 *
 * libdw reads no packages before 0.191, and finds neither kind for a file in memory. So each split
 * unit gets a view of its own, in which it looks like an ordinary unit. */
#ifndef AK_SYMBOLS_SPLIT_H
#define AK_SYMBOLS_SPLIT_H

#include "symbols/search.h"
#include "symbols/sections.h"

struct package;

/* Where the split units of one binary are sought. The caller sets all but the last two. */
struct split_source {
    const struct binary *binary, *debug_file; /* the same, unless the skeletons are separate */
    const struct search *search;
    const struct sections *skeletons;
    struct package *packages;
    bool has_sought_packages;
};

struct split_unit {
    Dwarf_Die root;
    struct view *view;
    struct sections *own_file; /* NULL if the unit is in a package */
    struct slice range_lists;  /* of DWARF 5 */
    Dwarf_Addr base;           /* of its ranges, which only the skeleton knows */
    Dwarf_Half version;
    uint8_t offset_size;
};

bool is_skeleton(Dwarf_Die *root);

/* Fills a zeroed unit. False if no file has a unit with the skeleton's id. */
bool split_open(struct split_source *source, Dwarf_Die *skeleton, struct split_unit *unit);

/* As dwarf_ranges, for an entry of the unit. */
ptrdiff_t split_ranges(const struct split_unit *unit, Dwarf_Die *entry, ptrdiff_t at,
                       Dwarf_Addr *base, Dwarf_Addr *start, Dwarf_Addr *end);

/* Both accept a zeroed struct. Release the units before their source. */
void split_unit_release(struct split_unit *unit);
void split_source_release(struct split_source *source);

#endif
