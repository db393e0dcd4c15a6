/* A binary's DWARF sections, in memory for libdw to read.
 *
 * Given the real file, libdw would inflate every section at once. This copy leaves out those that
 * name no code, and the two largest are filled from the front only as far as they are asked for.
 * Until then they hold zeros, so libdw must not be sent there. */
#ifndef AK_SYMBOLS_SECTIONS_H
#define AK_SYMBOLS_SECTIONS_H

#include "symbols/view.h"

struct sections;

/* `suffix` ends the name of each section. NULL if the binary has no usable DWARF. The binary must
 * stay open for as long as sections are being made ready. */
struct sections *sections_open(const struct binary *binary, const char *suffix);

/* Accepts NULL. */
void sections_close(struct sections *sections);

/* Whole sections, ready or not. */
struct slice sections_slice(const struct sections *sections, enum section_id id);
void sections_slices(const struct sections *sections, struct slice slices[SECTION_COUNT]);

/* A view of the whole sections, which the caller closes first. NULL on failure. */
struct view *sections_view(const struct sections *sections);

/* Makes all of a section ready, or as much as is undamaged. */
void sections_fill(struct sections *sections, enum section_id id);

/* Makes a section ready up to the end of `part`, which lies in it. */
bool sections_fill_slice(struct sections *sections, enum section_id id, struct slice part);

/* The first three sections are each a row of units that start with their length. */
struct section_unit {
    const unsigned char *start, *body, *end; /* the body follows the length */
    size_t offset_size;                      /* 4, or 8 in 64-bit DWARF */
};

/* Makes the section ready up to the end of the unit at `offset`. False if none is there. */
bool sections_unit(struct sections *sections, enum section_id id, uint64_t offset,
                   struct section_unit *unit);

/* Reads a number of 4 or 8 bytes. */
uint64_t sections_number(const unsigned char *at, size_t size);

#endif
