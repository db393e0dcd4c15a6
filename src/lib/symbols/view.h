/* Shows libdw a set of DWARF sections that lie anywhere in memory. */
#ifndef AK_SYMBOLS_VIEW_H
#define AK_SYMBOLS_VIEW_H

#include "symbols/binary.h"

#include <elfutils/libdw.h>

/* The sections that it takes to name code. */
enum section_id {
    SECTION_INFO,
    SECTION_LINE,
    SECTION_ARANGES,
    SECTION_ABBREV,
    SECTION_STR,
    SECTION_LINE_STR,
    SECTION_STR_OFFSETS,
    SECTION_ADDR,
    SECTION_RANGES,
    SECTION_RNGLISTS,
    SECTION_COUNT
};

enum { SECTION_NAME_BYTES = 24 };

extern const char section_names[SECTION_COUNT][SECTION_NAME_BYTES];

struct view;

/* `model` gives the byte order and processor. The slices' bytes must outlast the result, which is
 * NULL on failure. */
struct view *view_open(const Elf64_Ehdr *model, const struct slice slices[SECTION_COUNT]);

/* Accepts NULL. */
void view_close(struct view *view);

Dwarf *view_dwarf(const struct view *view);

#endif
