/* Indexes the functions of an ELF symbol table by address. */
#include "symbols/symtab.h"

#include "base/bits.h"

#include <string.h>

enum { MAX_UNDERSCORES = 3 };

/* Of several names for one function, the one that a programmer would have written ranks highest. */
static uint64_t rank(const GElf_Sym *symbol, const char *name)
{
    uint64_t is_exported = GELF_ST_BIND(symbol->st_info) != STB_LOCAL;

    return is_exported * (MAX_UNDERSCORES + 1) + MAX_UNDERSCORES -
           ak_min(strspn(name, "_"), MAX_UNDERSCORES);
}

/* Assembly code often gives its functions no type. */
static bool is_function(const GElf_Sym *symbol)
{
    int type = GELF_ST_TYPE(symbol->st_info);

    return symbol->st_shndx != SHN_UNDEF &&
           (type == STT_FUNC || type == STT_GNU_IFUNC || type == STT_NOTYPE);
}

bool symtab_load(struct symtab *table, const struct binary *binary, const char *section_name)
{
    GElf_Shdr header;
    Elf_Scn *section = binary_section(binary, section_name, &header);
    Elf_Data *symbols = section ? elf_getdata(section, NULL) : NULL;
    Elf_Data *names = symbols ? elf_getdata(elf_getscn(binary->elf, header.sh_link), NULL) : NULL;
    GElf_Sym symbol;

    if (!names || !names->d_buf || !names->d_size || !binary_is_unchanged(binary))
        return false;
    table->names = names->d_buf;
    if (table->names[names->d_size - 1])
        return false;
    for (int i = 0; gelf_getsym(symbols, i, &symbol); i++)
        if (is_function(&symbol) && symbol.st_name && symbol.st_name < names->d_size)
            spans_add(&table->functions, symbol.st_value, symbol.st_value + symbol.st_size,
                      rank(&symbol, table->names + symbol.st_name) << 32 | symbol.st_name);
    spans_sort(&table->functions);
    return table->functions.count > 0;
}

const char *symtab_find(const struct symtab *table, uint64_t address)
{
    const struct span *function = spans_find(&table->functions, address);

    return function ? table->names + (uint32_t)function->value : NULL;
}

void symtab_release(struct symtab *table)
{
    spans_release(&table->functions);
}
