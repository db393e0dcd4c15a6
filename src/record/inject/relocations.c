/* Rewrites the GOT entries and function pointers of a loaded module. */
#include "record/inject/relocations.h"

#include "record/inject/process.h"

#include <string.h>
#include <sys/single_threaded.h>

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

static bool is_copy(const Elf64_Rela *relocation)
{
#if defined(__x86_64__)
    return ELF64_R_TYPE(relocation->r_info) == R_X86_64_COPY;
#elif defined(__aarch64__)
    return ELF64_R_TYPE(relocation->r_info) == R_AARCH64_COPY;
#else
    (void)relocation;
    return false;
#endif
}

/* A running program may have protected its own data. The kernel tells, by adding 0 to the word. */
static bool is_writable(const void *place)
{
    uintptr_t word = (uintptr_t)place & -sizeof(uint32_t);

    return !session.is_attached || !sandbox_allows(NEED_WRITE_PROBE) ||
           syscall(SYS_futex, &(uint32_t){0}, FUTEX_WAKE_OP_PRIVATE, 0, 0L, word, ADD_NOTHING) >=
               0 ||
           errno != EFAULT;
}

/* Another thread may be using the pointer, or giving it a new value. One in a packed struct is not
 * aligned, and could be seen half written. */
static void replace(void *place, uintptr_t target, uintptr_t wanted)
{
    if ((uintptr_t)place % sizeof target == 0)
        atomic_compare_exchange_strong((_Atomic uintptr_t *)place, &target, wanted);
    else if (__libc_single_threaded)
        memcpy(place, &wanted, sizeof wanted);
}

static bool rebind_place(const struct loaded *module, void *place, const char *name,
                         rebinder *rebind)
{
    uintptr_t target, wanted;
    bool is_done;

    memcpy(&target, place, sizeof target);
    wanted = rebind(module, name, target);
    if (wanted == target)
        return true;
    if (!loaded_set_writable(module, place, true))
        return false;
    is_done = is_writable(place);
    if (is_done)
        replace(place, target, wanted);
    return loaded_set_writable(module, place, false) && is_done;
}

/* For pointers that no relocation names. */
static bool rebind_words(const struct loaded *module, struct span words, rebinder *rebind)
{
    static const char *const names[] = {"malloc", "calloc", "realloc", "free"};
    bool is_done = true;

    for (uintptr_t at = ak_round_up(words.start, sizeof at); at + sizeof at <= words.end;
         at += sizeof at)
        for (size_t i = 0; i < AK_COUNT(names); i++)
            is_done &= rebind_place(module, (void *)at, names[i], rebind);
    return is_done;
}

static bool rebind_one(const struct loaded *module, const Elf64_Rela *relocation, rebinder *rebind)
{
    const Elf64_Sym *symbol = &module->symbols[ELF64_R_SYM(relocation->r_info)];
    uintptr_t place = module->bias + relocation->r_offset;

    /* The program has its own copy of a library's variable that it uses, such as xmlMalloc. */
    if (is_copy(relocation) && session.is_attached)
        return rebind_words(module, (struct span){place, place + symbol->st_size}, rebind);
    return !holds_address(relocation) ||
           rebind_place(module, (void *)place, module->names + symbol->st_name, rebind);
}

static bool rebind_table(const struct loaded *module, const Elf64_Rela *table, size_t first,
                         size_t bytes, rebinder *rebind)
{
    bool is_done = true;

    for (size_t i = first; table && i < bytes / sizeof *table; i++)
        if (ELF64_R_SYM(table[i].r_info))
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

bool relocations_rebind_loader(const struct loaded *loader, rebinder *rebind)
{
    return rebind_words(loader, loaded_relro(loader), rebind);
}
