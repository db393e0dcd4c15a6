/* Reads a compiled module's dynamic symbols, to tell what kind of allocator it is. */
#include "lab/kind.h"

#include "base/bits.h"

#include <elf.h>
#include <string.h>

enum use { ABSENT, CALLED, DEFINED };

struct module {
    const char *bytes;
    size_t size;
    bool is_wide;
};

/* 0 if it lies past the end. Every target is little-endian. */
static uint64_t number_at(const struct module *module, uint64_t offset, size_t width)
{
    uint64_t number = 0;

    if (offset < module->size && width <= module->size - offset)
        memcpy(&number, module->bytes + offset, width);
    return number;
}

#define FIELD_OF(module, at, type, field)                                                          \
    number_at(module, (at) + offsetof(type, field), sizeof((type){0}.field))
/* A field of the ELF structure at the offset `at`. */
#define FIELD(module, at, type, field)                                                             \
    ((module)->is_wide ? FIELD_OF(module, at, Elf64_##type, field)                                 \
                       : FIELD_OF(module, at, Elf32_##type, field))

static uint64_t section_at(const struct module *module, uint64_t index)
{
    return FIELD(module, 0, Ehdr, e_shoff) + index * FIELD(module, 0, Ehdr, e_shentsize);
}

static enum use use_in_table(const struct module *module, uint64_t table, const char *name)
{
    uint64_t strings = section_at(module, FIELD(module, table, Shdr, sh_link));
    uint64_t names = FIELD(module, strings, Shdr, sh_offset);
    uint64_t at = FIELD(module, table, Shdr, sh_offset);
    uint64_t end = ak_min(at + FIELD(module, table, Shdr, sh_size), module->size);

    for (; at < end; at += module->is_wide ? sizeof(Elf64_Sym) : sizeof(Elf32_Sym)) {
        uint64_t text = names + FIELD(module, at, Sym, st_name);

        if (text < module->size && !strncmp(module->bytes + text, name, module->size - text))
            return FIELD(module, at, Sym, st_shndx) == SHN_UNDEF ? CALLED : DEFINED;
    }
    return ABSENT;
}

static enum use use_of(const struct module *module, const char *name)
{
    for (uint64_t i = 0; i < FIELD(module, 0, Ehdr, e_shnum); i++)
        if (FIELD(module, section_at(module, i), Shdr, sh_type) == SHT_DYNSYM)
            return use_in_table(module, section_at(module, i), name);
    return ABSENT;
}

static const char *find_foreign_memory(const struct module *module)
{
    static const char *const ours[] = {"mem_sbrk", "mm_sbrk", "mem_map"};
    static const char *const systems[] = {"sbrk", "mmap", "mmap64"};
    const char *found = NULL;

    for (size_t i = 0; i < AK_COUNT(systems); i++)
        if (use_of(module, systems[i]) == CALLED)
            found = systems[i];
    for (size_t i = 0; i < AK_COUNT(ours); i++) {
        if (use_of(module, ours[i]) == CALLED)
            return NULL;
        if (use_of(module, ours[i]) == DEFINED)
            found = ours[i];
    }
    return found;
}

struct ak_lab_kind ak_lab_kind_of(const char *module, size_t size)
{
    const struct module file = {module, size, size > EI_CLASS && module[EI_CLASS] == ELFCLASS64};
    bool has_mm_malloc = use_of(&file, "mm_malloc") == DEFINED;
    bool has_malloc = use_of(&file, "malloc") == DEFINED && use_of(&file, "free") == DEFINED;
    bool has_init = use_of(&file, "mm_init") == DEFINED;
    const char *foreign_memory = find_foreign_memory(&file);
    bool is_malloc = has_malloc && (foreign_memory || (!has_init && !has_mm_malloc));

    return (struct ak_lab_kind){.is_malloc = is_malloc,
                                .needs_aliases = has_malloc && !has_mm_malloc && !is_malloc,
                                .maps_pages = use_of(&file, "mem_map") == CALLED,
                                .foreign_memory =
                                    has_mm_malloc && !is_malloc ? foreign_memory : NULL};
}
