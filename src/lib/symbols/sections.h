/* A binary's DWARF sections, as an ELF file in memory for libdw to read.
 *
 * Given the real file, libdw would inflate every section at once. This copy leaves out those that
 * name no code, and the two largest are filled from the front only as far as they are asked for.
 * Until then they hold zeros, so libdw must not be sent there. */
#ifndef AK_SYMBOLS_SECTIONS_H
#define AK_SYMBOLS_SECTIONS_H

#include "symbols/binary.h"

#include <elfutils/libdw.h>

enum section_id { SECTION_INFO, SECTION_LINE, SECTION_ARANGES };

struct sections;

/* NULL if the binary has no usable DWARF. The binary must outlast the result. */
struct sections *sections_open(const struct binary *binary);

/* Accepts NULL. */
void sections_close(struct sections *sections);

Dwarf *sections_dwarf(const struct sections *sections);

/* Makes all of a section ready, or as much as is undamaged. */
void sections_fill(struct sections *sections, enum section_id id);

/* These three sections are each a row of units that start with their length. */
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
