/* Finding the compilation unit and the function that hold an address. */
#ifndef AK_SYMBOLS_UNITS_H
#define AK_SYMBOLS_UNITS_H

#include "base/table.h"
#include "context/context.h"
#include "symbols/spans.h"
#include "symbols/split.h"

/* A compilation unit whose entries and line table are ready for libdw. */
struct unit {
    Dwarf_Die root;
    struct split_unit split; /* zeroed unless `root` is a skeleton */
    struct spans functions;  /* to the offsets of their entries */
    Dwarf_Lines *lines;
    size_t line_count;
    Dwarf_Files *files;
    enum ak_lack lack; /* unless this is AK_LACK_NONE, the unit must not be used */
};

struct units {
    struct sections *sections, *shared_sections; /* the second are from dwz's file */
    struct view *view, *shared_view;
    struct split_source splits;
    struct spans code;      /* to the offsets of units */
    struct ak_table loaded; /* from those offsets to a struct unit */
    bool is_complete;       /* `code` has the units that .debug_aranges leaves out, too */
    bool is_damaged;        /* so `code` may lack some */
};

/* Fills a zeroed struct from `debug_file`, which may be `binary` itself. Returns why that failed,
 * or AK_LACK_NONE. Releasing is safe either way. */
enum ak_lack units_load(struct units *units, const struct binary *binary,
                        const struct binary *debug_file, const struct search *search);
void units_release(struct units *units);

/* NULL if there is none. */
struct unit *units_find(struct units *units, uint64_t address);

/* The function that was not inlined. False if there is none. */
bool unit_find_function(const struct unit *unit, uint64_t address, Dwarf_Die *function);

/* Whether the address is in the code of `entry`, which is in the unit. */
bool unit_entry_holds(const struct unit *unit, Dwarf_Die *entry, uint64_t address);

/* The address's row in the line table; NULL if it has none. */
Dwarf_Line *unit_find_line(const struct unit *unit, uint64_t address);

#endif
