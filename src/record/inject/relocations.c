/* Rewrites the GOT entries and function pointers of a loaded module. */
#include "record/inject/relocations.h"

#include <string.h>

static bool holds_address(const Elf64_Rela *relocation)
{
    uint32_t type = ELF64_R_TYPE(relocation->r_info);

#if defined(__x86_64__)
    return type == R_X86_64_JUMP_SLOT || type == R_X86_64_GLOB_DAT || type == R_X86_64_64;
#elif defined(__aarch64__)
    return type == R_AARCH64_JUMP_SLOT || type == R_AARCH64_GLOB_DAT || type == R_AARCH64_ABS64;
#else
    /* A place of any other type does not hold the address of the function that it names. */
    return type != 0;
#endif
}

static bool rebind_one(const struct loaded *module, const Elf64_Rela *relocation, rebinder *rebind)
{
    const Elf64_Sym *symbol = &module->symbols[ELF64_R_SYM(relocation->r_info)];
    void *place = (void *)(module->bias + relocation->r_offset);
    uintptr_t target, wanted;

    /* A pointer in a packed struct is not aligned. */
    memcpy(&target, place, sizeof target);
    wanted = rebind(module->names + symbol->st_name, target);
    if (wanted == target)
        return true;
    if (!loaded_set_writable(module, place, true))
        return false;
    memcpy(place, &wanted, sizeof wanted);
    return loaded_set_writable(module, place, false);
}

static bool rebind_table(const struct loaded *module, const Elf64_Rela *table, size_t first,
                         size_t bytes, rebinder *rebind)
{
    bool is_done = true;

    for (size_t i = first; table && i < bytes / sizeof *table; i++)
        if (ELF64_R_SYM(table[i].r_info) && holds_address(&table[i]))
            is_done &= rebind_one(module, &table[i], rebind);
    return is_done;
}

bool relocations_rebind(const struct loaded *module, rebinder *rebind)
{
    /* The relative relocations come first. They are the most by far, and name no symbol. */
    bool has_data =
        rebind_table(module, loaded_table(module, DT_RELA), loaded_number(module, DT_RELACOUNT),
                     loaded_number(module, DT_RELASZ), rebind);
    bool has_calls = rebind_table(module, loaded_table(module, DT_JMPREL), 0,
                                  loaded_number(module, DT_PLTRELSZ), rebind);

    return has_data && has_calls;
}
