/* Finds a solution's variables in its module's symbol table, and saves and restores them. */
#include "lab/globals.h"

#include "base/memory.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

typedef ElfW(Ehdr) elf_header;
typedef ElfW(Shdr) elf_section;
typedef ElfW(Sym) elf_symbol;

struct variable {
    const char *name;
    char *address;
    size_t size, saved_at;
};

static struct {
    struct ak_array variables, values;
    size_t count, bytes;
} saved;

static const elf_section *section_at(const char *file, size_t index)
{
    return (const elf_section *)(file + ((const elf_header *)file)->e_shoff) + index;
}

/* .data.rel.ro is writable in the file, but no longer once it is loaded. */
static bool is_variable(const char *file, const elf_symbol *symbol)
{
    const elf_header *header = (const elf_header *)file;
    const char *section_names = file + section_at(file, header->e_shstrndx)->sh_offset;
    const elf_section *section;

    if (ELF32_ST_TYPE(symbol->st_info) != STT_OBJECT || !symbol->st_size ||
        symbol->st_shndx >= header->e_shnum)
        return false;
    section = section_at(file, symbol->st_shndx);
    return !strcmp(section_names + section->sh_name, ".data") ||
           !strcmp(section_names + section->sh_name, ".bss");
}

static bool save(const char *name, char *address, size_t size)
{
    if (!ak_array_reserve(&saved.variables, saved.count + 1, sizeof(struct variable)) ||
        !ak_array_reserve(&saved.values, saved.bytes + size, 1))
        return false;
    ((struct variable *)saved.variables.items)[saved.count++] =
        (struct variable){name, address, size, saved.bytes};
    memcpy((char *)saved.values.items + saved.bytes, address, size);
    saved.bytes += size;
    return true;
}

static bool save_table(const char *file, const elf_section *table, uintptr_t base)
{
    const elf_symbol *symbols = (const elf_symbol *)(file + table->sh_offset);
    const char *names = file + section_at(file, table->sh_link)->sh_offset;

    for (size_t i = 0; i < table->sh_size / sizeof *symbols; i++)
        if (is_variable(file, &symbols[i]) &&
            !save(names + symbols[i].st_name, (char *)(base + symbols[i].st_value),
                  symbols[i].st_size))
            return false;
    return true;
}

static const char *map_file(const char *path)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    void *file = MAP_FAILED;
    struct stat status;

    if (fd < 0)
        return NULL;
    if (fstat(fd, &status) == 0)
        file = mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_PRIVATE, fd, 0);
    close(fd);
    return file == MAP_FAILED ? NULL : file;
}

/* The file stays mapped, for its names. It came from the linker, so its offsets are sound. */
bool ak_lab_globals_save(const char *path, void *module, struct ak_error *error)
{
    const char *file = map_file(path);
    struct link_map *loaded;

    if (!file || dlinfo(module, RTLD_DI_LINKMAP, (void *)&loaded) != 0)
        return ak_fail(error, "cannot read its symbols: %s", strerror(errno));
    for (size_t i = 0; i < ((const elf_header *)file)->e_shnum; i++)
        if (section_at(file, i)->sh_type == SHT_SYMTAB &&
            !save_table(file, section_at(file, i), loaded->l_addr))
            return ak_fail(error, "out of memory for a copy of its variables");
    return true;
}

void ak_lab_globals_restore(const char *spared, struct ak_lab_changes *changes)
{
    const struct variable *variables = saved.variables.items;

    changes->count = 0;
    for (size_t i = 0; i < saved.count; i++) {
        const struct variable *variable = &variables[i];
        const char *value = (char *)saved.values.items + variable->saved_at;
        struct ak_lab_name name = {0};

        snprintf(name.text, sizeof name.text, "%s", variable->name);
        if (!strcmp(name.text, spared) || !memcmp(variable->address, value, variable->size))
            continue;
        memcpy(variable->address, value, variable->size);
        if (changes->count < AK_LAB_MAX_GLOBALS)
            changes->names[changes->count++] = name;
    }
}
