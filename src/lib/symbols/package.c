/* Looks a unit up in .debug_cu_index.
 *
 *     index = version columns units slots  id[slots] row[slots]
 *             kind[columns] offset[units][columns] size[units][columns]
 *
 * An id has 8 bytes and all else 4. Rows count from 1, and an unused slot has row 0. */
#include "symbols/package.h"

#include "symbols/sections.h"

enum { WORD = 4, ID_BYTES = 8, HEADER_BYTES = 4 * WORD, MAX_COLUMNS = 16, DWARF_5 = 5 };
enum { KIND_INFO = 1, KIND_ABBREV = 3, KIND_STR_OFFSETS = 6, KIND_RNGLISTS = 8 };

struct index {
    uint64_t version, columns, units;
    const unsigned char *tables; /* from the kinds on */
};

static uint64_t word(const unsigned char *words, uint64_t index)
{
    return sections_number(words + index * WORD, WORD);
}

/* SECTION_COUNT for a kind that names no code. */
static enum section_id section_of(uint64_t kind, uint64_t version)
{
    switch (kind) {
    case KIND_INFO:
        return SECTION_INFO;
    case KIND_ABBREV:
        return SECTION_ABBREV;
    case KIND_STR_OFFSETS:
        return SECTION_STR_OFFSETS;
    case KIND_RNGLISTS:
        return version == DWARF_5 ? SECTION_RNGLISTS : SECTION_COUNT;
    default:
        return SECTION_COUNT;
    }
}

/* The unit's row; 0 if it has none, or the index is shorter than its header says. */
static uint64_t find_row(struct slice bytes, uint64_t id, struct index *index)
{
    const unsigned char *ids;
    uint64_t slots, tables, row = 0;

    if (bytes.size < HEADER_BYTES)
        return 0;
    *index = (struct index){word(bytes.bytes, 0), word(bytes.bytes, 1), word(bytes.bytes, 2), NULL};
    slots = word(bytes.bytes, 3);
    tables = HEADER_BYTES + slots * (ID_BYTES + WORD);
    if (index->columns > MAX_COLUMNS ||
        tables + (2 * index->units + 1) * index->columns * WORD > bytes.size)
        return 0;
    index->tables = bytes.bytes + tables;
    ids = bytes.bytes + HEADER_BYTES;
    for (uint64_t i = 0; i < slots && !row; i++)
        if (sections_number(ids + i * ID_BYTES, ID_BYTES) == id)
            row = word(ids + slots * ID_BYTES, i);
    return row <= index->units ? row : 0;
}

bool package_has(struct slice index, uint64_t id)
{
    return find_row(index, id, &(struct index){0}) != 0;
}

bool package_select(struct slice index, uint64_t id, struct slice slices[SECTION_COUNT])
{
    struct index found;
    uint64_t row = find_row(index, id, &found);

    for (uint64_t i = 0; row && i < found.columns; i++) {
        enum section_id section = section_of(word(found.tables, i), found.version);
        uint64_t size = word(found.tables, (found.units + row) * found.columns + i);

        if (section == SECTION_COUNT)
            continue;
        slices[section] = slice_from(slices[section], word(found.tables, row * found.columns + i));
        if (size > slices[section].size)
            return false;
        slices[section].size = size;
    }
    return row != 0;
}
