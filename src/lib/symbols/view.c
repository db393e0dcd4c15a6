/* Builds an ELF file of empty sections in memory, and points each at its slice. */
#include "symbols/view.h"

#include "base/bits.h"

#include <stdlib.h>
#include <string.h>

enum { NAMES_INDEX = SECTION_COUNT + 1 };

const char section_names[SECTION_COUNT][SECTION_NAME_BYTES] = {
    ".debug_info",     ".debug_line",        ".debug_aranges", ".debug_abbrev", ".debug_str",
    ".debug_line_str", ".debug_str_offsets", ".debug_addr",    ".debug_ranges", ".debug_rnglists",
};

struct image {
    Elf64_Ehdr file;
    Elf64_Shdr sections[NAMES_INDEX + 1];
    char names[SECTION_COUNT + 1][SECTION_NAME_BYTES];
};

struct view {
    struct image image;
    Elf *elf;
    Dwarf *dwarf;
};

/* Each section starts as the zero byte before the names. libdw refuses a file with neither entries
 * nor lines, which dwz makes when only strings are shared, so none is left out. */
static void lay_out(struct image *image, const Elf64_Ehdr *model)
{
    image->file = *model;
    image->file.e_phoff = image->file.e_phnum = 0;
    image->file.e_shoff = offsetof(struct image, sections);
    image->file.e_shnum = AK_COUNT(image->sections);
    image->file.e_shstrndx = NAMES_INDEX;
    memcpy(image->names[1], section_names, sizeof section_names);
    image->sections[NAMES_INDEX] = (Elf64_Shdr){.sh_type = SHT_STRTAB,
                                                .sh_offset = offsetof(struct image, names),
                                                .sh_size = sizeof image->names};
    for (Elf64_Word i = 1; i <= SECTION_COUNT; i++)
        image->sections[i] = (Elf64_Shdr){.sh_name = i * SECTION_NAME_BYTES,
                                          .sh_type = SHT_PROGBITS,
                                          .sh_offset = offsetof(struct image, names),
                                          .sh_size = 1};
}

/* Which of a section's two descriptions libdw reads depends on its version. */
static bool point_at(Elf *elf, const struct slice slices[SECTION_COUNT])
{
    for (size_t i = 0; i < SECTION_COUNT; i++) {
        Elf_Data *data = elf_getdata(elf_getscn(elf, i + 1), NULL);
        Elf_Data *raw = elf_rawdata(elf_getscn(elf, i + 1), NULL);

        if (!data || !raw)
            return false;
        if (slices[i].size) {
            data->d_buf = raw->d_buf = slices[i].bytes;
            data->d_size = raw->d_size = slices[i].size;
        }
    }
    return true;
}

struct view *view_open(const Elf64_Ehdr *model, const struct slice slices[SECTION_COUNT])
{
    struct view *view = calloc(1, sizeof *view);

    if (!view)
        return NULL;
    lay_out(&view->image, model);
    view->elf = elf_memory((char *)&view->image, sizeof view->image);
    if (view->elf && point_at(view->elf, slices))
        view->dwarf = dwarf_begin_elf(view->elf, DWARF_C_READ, NULL);
    if (view->dwarf)
        return view;
    view_close(view);
    return NULL;
}

void view_close(struct view *view)
{
    if (!view)
        return;
    dwarf_end(view->dwarf);
    elf_end(view->elf);
    free(view);
}

Dwarf *view_dwarf(const struct view *view)
{
    return view->dwarf;
}
