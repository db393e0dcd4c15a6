/* Loads and decompresses DWARF sections, only as far as they are needed. */
#include "symbols/sections.h"

#include "base/bits.h"
#include "base/memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>
#include <zstd.h>

enum {
    CHUNK = 32 << 10,
    MAX_RATIO = 4096, /* of a section's claimed size to its compressed size */
    PLAIN = 0,
    COMPRESS_ZSTD = 2, /* older <elf.h> lacks it */
    SHORT_LENGTH = 4,
    LONG_LENGTH = 12,
};

struct section {
    unsigned char *bytes;
    uint64_t size, ready;
    uint64_t next, end; /* what is still to be read of the file */
    uint32_t compression;
    bool is_damaged;
    z_stream zlib;
    ZSTD_DStream *zstd;
};

struct sections {
    const struct binary *binary;
    struct section list[SECTION_COUNT];
    unsigned char *memory;
    size_t bytes;
};

/* A section that is absent or cannot be used keeps the size 0. */
static void locate(struct section *section, const struct binary *binary, const char *name)
{
    GElf_Shdr header;
    Elf64_Chdr packed;

    if (!binary_section(binary, name, &header))
        return;
    section->next = header.sh_offset;
    section->end = header.sh_offset + header.sh_size;
    if (!(header.sh_flags & SHF_COMPRESSED)) {
        section->size = header.sh_size;
        return;
    }
    if (header.sh_size < sizeof packed ||
        !binary_read(binary, &packed, sizeof packed, section->next) ||
        packed.ch_size / MAX_RATIO > header.sh_size)
        return;
    section->next += sizeof packed;
    section->compression = packed.ch_type;
    if (packed.ch_type == COMPRESS_ZSTD)
        section->zstd = ZSTD_createDStream();
    if (section->zstd ||
        (packed.ch_type == ELFCOMPRESS_ZLIB && inflateInit(&section->zlib) == Z_OK))
        section->size = packed.ch_size;
}

static bool unpack_zlib(struct section *section, unsigned char *chunk, size_t bytes)
{
    z_stream *stream = &section->zlib;
    int status;

    stream->next_in = chunk;
    stream->avail_in = (uInt)bytes;
    stream->next_out = section->bytes + section->ready;
    stream->avail_out = (uInt)ak_min(section->size - section->ready, UINT32_MAX);
    status = inflate(stream, Z_NO_FLUSH);
    section->ready = (uint64_t)(stream->next_out - section->bytes);
    return status == Z_OK || status == Z_STREAM_END;
}

static bool unpack_zstd(struct section *section, const unsigned char *chunk, size_t bytes)
{
    ZSTD_outBuffer out = {section->bytes, section->size, section->ready};
    ZSTD_inBuffer in = {chunk, bytes, 0};

    while (in.pos < in.size && out.pos < out.size)
        if (ZSTD_isError(ZSTD_decompressStream(section->zstd, &out, &in)))
            return false;
    section->ready = out.pos;
    return true;
}

static bool advance(struct section *section, const struct binary *binary)
{
    size_t bytes = ak_min(section->end - section->next, CHUNK);
    unsigned char chunk[CHUNK];
    bool is_plain = section->compression == PLAIN;

    if (!bytes || !binary_read(binary, is_plain ? section->bytes + section->ready : chunk, bytes,
                               section->next))
        return false;
    section->next += bytes;
    if (!is_plain)
        return section->zstd ? unpack_zstd(section, chunk, bytes)
                             : unpack_zlib(section, chunk, bytes);
    section->ready += bytes;
    return true;
}

/* Makes the section ready up to the end of the `bytes` at `offset`. */
static bool reach(struct sections *sections, size_t id, uint64_t offset, uint64_t bytes)
{
    struct section *section = &sections->list[id];

    if (offset > section->size || bytes > section->size - offset)
        return false;
    while (section->ready < offset + bytes && !section->is_damaged)
        section->is_damaged = !advance(section, sections->binary);
    return section->ready >= offset + bytes;
}

static bool assemble(struct sections *sections, const char *suffix)
{
    size_t at = 0;

    if (!elf64_getehdr(sections->binary->elf))
        return false;
    /* A zero follows each section, so that a string at its end stops there. */
    for (size_t i = 0; i < SECTION_COUNT; i++) {
        char name[2 * SECTION_NAME_BYTES];

        snprintf(name, sizeof name, "%.*s%s", SECTION_NAME_BYTES, section_names[i], suffix);
        locate(&sections->list[i], sections->binary, name);
        sections->bytes += sections->list[i].size + 1;
    }
    if (sections->bytes > AK_HUGE_PAGE)
        sections->bytes = ak_round_up(sections->bytes, AK_HUGE_PAGE);
    if (sections->list[SECTION_INFO].size || sections->list[SECTION_STR].size)
        sections->memory = ak_map_table(sections->bytes);
    if (!sections->memory)
        return false;
    for (size_t i = 0; i < SECTION_COUNT; i++) {
        sections->list[i].bytes = sections->memory + at;
        at += sections->list[i].size + 1;
        if (i >= SECTION_ARANGES && !reach(sections, i, 0, sections->list[i].size))
            return false;
    }
    return true;
}

struct sections *sections_open(const struct binary *binary, const char *suffix)
{
    struct sections *sections = calloc(1, sizeof *sections);

    if (!sections)
        return NULL;
    sections->binary = binary;
    if (assemble(sections, suffix))
        return sections;
    sections_close(sections);
    return NULL;
}

void sections_close(struct sections *sections)
{
    if (!sections)
        return;
    for (size_t i = 0; i < SECTION_COUNT; i++) {
        inflateEnd(&sections->list[i].zlib);
        ZSTD_freeDStream(sections->list[i].zstd);
    }
    ak_unmap(sections->memory, sections->bytes);
    free(sections);
}

struct slice sections_slice(const struct sections *sections, enum section_id id)
{
    return (struct slice){sections->list[id].bytes, sections->list[id].size};
}

void sections_slices(const struct sections *sections, struct slice slices[SECTION_COUNT])
{
    for (enum section_id id = 0; id < SECTION_COUNT; id++)
        slices[id] = sections_slice(sections, id);
}

struct view *sections_view(const struct sections *sections)
{
    struct slice slices[SECTION_COUNT];

    sections_slices(sections, slices);
    return view_open(elf64_getehdr(sections->binary->elf), slices);
}

bool sections_fill_slice(struct sections *sections, enum section_id id, struct slice part)
{
    return part.size &&
           reach(sections, id, (uint64_t)(part.bytes - sections->list[id].bytes), part.size);
}

void sections_fill(struct sections *sections, enum section_id id)
{
    reach(sections, id, 0, sections->list[id].size);
}

uint64_t sections_number(const unsigned char *at, size_t size)
{
    uint32_t narrow;
    uint64_t wide;

    if (size == sizeof narrow) {
        memcpy(&narrow, at, sizeof narrow);
        return narrow;
    }
    memcpy(&wide, at, sizeof wide);
    return wide;
}

bool sections_unit(struct sections *sections, enum section_id id, uint64_t offset,
                   struct section_unit *unit)
{
    uint64_t length, length_bytes;
    bool is_long;

    if (!reach(sections, id, offset, LONG_LENGTH))
        return false;
    unit->start = sections->list[id].bytes + offset;
    is_long = sections_number(unit->start, SHORT_LENGTH) == UINT32_MAX;
    length_bytes = is_long ? LONG_LENGTH : SHORT_LENGTH;
    unit->offset_size = is_long ? sizeof(uint64_t) : sizeof(uint32_t);
    unit->body = unit->start + length_bytes;
    length = sections_number(unit->body - unit->offset_size, unit->offset_size);
    if (!reach(sections, id, offset + length_bytes, length))
        return false;
    unit->end = unit->body + length;
    return true;
}
