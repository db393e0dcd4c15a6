/* Finding the compilation unit and the function that hold an address. */
#ifndef AK_SYMBOLS_UNITS_H
#define AK_SYMBOLS_UNITS_H

#include "base/table.h"
#include "symbols/sections.h"
#include "symbols/spans.h"

/* A compilation unit whose entries and line table are ready for libdw. */
struct unit {
    Dwarf_Die root;
    Dwarf *dwarf;           /* that has its functions: with -gsplit-dwarf, that of a .dwo file */
    struct spans functions; /* to the offsets of their entries */
};

struct units {
    struct sections *sections;
    struct spans code;      /* to the offsets of units */
    struct ak_table loaded; /* from those offsets to a struct unit */
    bool is_complete;       /* `code` has the units that .debug_aranges leaves out, too */
};

/* False if the binary has no usable DWARF. Releasing is safe even then, and for a zeroed struct. */
bool units_load(struct units *units, const struct binary *binary);
void units_release(struct units *units);

/* NULL if there is none. */
struct unit *units_find(struct units *units, uint64_t address);

/* The function that was not inlined. False if there is none. */
bool unit_find_function(const struct unit *unit, uint64_t address, Dwarf_Die *function);

#endif
