/* The index of a .dwp package, in the forms of both DWARF 4 and DWARF 5. */
#ifndef AK_SYMBOLS_PACKAGE_H
#define AK_SYMBOLS_PACKAGE_H

#include "symbols/view.h"

/* False too if the index is damaged. */
bool package_has(struct slice index, uint64_t id);

/* Narrows `slices`, a package's whole sections, to the parts of the unit with that id. False if the
 * index lacks the unit or is damaged. */
bool package_select(struct slice index, uint64_t id, struct slice slices[SECTION_COUNT]);

#endif
