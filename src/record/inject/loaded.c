/* Reads the dynamic sections of loaded modules. Unlike dlsym, it allocates nothing. */
#include "record/inject/loaded.h"

#include <string.h>

enum { VERSION_IS_HIDDEN = 0x8000 };

struct visitor {
    void (*visit)(const struct loaded *, void *);
    void *state;
    bool is_done;
};

struct finder {
    struct visitor visitor;
    const char *name;
    uintptr_t after;
    struct loaded *module;
    Elf64_Sym *symbol;
};

uint64_t loaded_number(const struct loaded *module, int64_t tag)
{
    for (const Elf64_Dyn *entry = module->dynamic; entry && entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == tag)
            return entry->d_un.d_val;
    return 0;
}

/* The loader adds the bias in place, unless the section is read-only. */
void *loaded_table(const struct loaded *module, int64_t tag)
{
    uintptr_t address = loaded_number(module, tag);

    return (void *)(!address || span_holds(module->span, address) ? address
                                                                  : address + module->bias);
}

static struct span span_of(const struct loaded *module, const Elf64_Phdr *segment)
{
    uintptr_t start = module->bias + segment->p_vaddr;

    return (struct span){start, start + segment->p_memsz};
}

static int visit_module(struct dl_phdr_info *info, size_t size, void *state)
{
    const struct visitor *visitor = state;
    struct loaded module = {.path = info->dlpi_name,
                            .bias = info->dlpi_addr,
                            .span = {UINTPTR_MAX, 0},
                            .segments = info->dlpi_phdr,
                            .segment_count = info->dlpi_phnum};

    (void)size;
    for (unsigned i = 0; i < module.segment_count; i++) {
        struct span span = span_of(&module, &module.segments[i]);

        if (module.segments[i].p_type == PT_DYNAMIC)
            module.dynamic = (const Elf64_Dyn *)span.start;
        if (module.segments[i].p_type == PT_LOAD)
            module.span = (struct span){ak_min(module.span.start, span.start),
                                        ak_max(module.span.end, span.end)};
    }
    module.symbols = loaded_table(&module, DT_SYMTAB);
    module.names = loaded_table(&module, DT_STRTAB);
    module.versions = loaded_table(&module, DT_VERSYM);
    module.gnu_hash = loaded_table(&module, DT_GNU_HASH);
    module.sysv_hash = loaded_table(&module, DT_HASH);
    if (module.symbols && module.names)
        visitor->visit(&module, visitor->state);
    return visitor->is_done;
}

void loaded_each(void (*visit)(const struct loaded *, void *), void *state)
{
    dl_iterate_phdr(visit_module, &(struct visitor){visit, state, false});
}

static bool is_function(const struct loaded *module, uint32_t index, const char *name)
{
    const Elf64_Sym *symbol = &module->symbols[index];
    unsigned type = ELF64_ST_TYPE(symbol->st_info);

    return symbol->st_shndx != SHN_UNDEF && (type == STT_FUNC || type == STT_GNU_IFUNC) &&
           !(module->versions && module->versions[index] & VERSION_IS_HIDDEN) &&
           !strcmp(module->names + symbol->st_name, name);
}

/* | buckets, first symbol, filter words, shift | 64-bit filter | buckets | a hash for each symbol |
 * The low bit of a hash ends its bucket. */
static uint32_t find_by_gnu_hash(const struct loaded *module, const char *name)
{
    const uint32_t *header = module->gnu_hash;
    const uint32_t *buckets = header + 4 + 2 * (size_t)header[2], *hashes = buckets + header[0];
    uint32_t hash = 5381;

    for (const char *at = name; *at; at++)
        hash = hash * 33 + (unsigned char)*at;
    for (uint32_t index = header[0] ? buckets[hash % header[0]] : 0; index; index++) {
        uint32_t other = hashes[index - header[1]];

        if ((other | 1) == (hash | 1) && is_function(module, index, name))
            return index;
        if (other & 1)
            break;
    }
    return STN_UNDEF;
}

/* | buckets, symbols | buckets | the next in its bucket for each symbol | */
static uint32_t find_by_sysv_hash(const struct loaded *module, const char *name)
{
    const uint32_t *header = module->sysv_hash, *buckets = header + 2, *links = buckets + header[0];
    uint32_t hash = 0, index;

    for (const char *at = name; *at; at++) {
        hash = (hash << 4) + (unsigned char)*at;
        hash = (hash ^ (hash >> 24 & 0xf0)) & 0x0fffffff;
    }
    index = header[0] ? buckets[hash % header[0]] : STN_UNDEF;
    while (index && !is_function(module, index, name))
        index = links[index];
    return index;
}

static Elf64_Sym *find_symbol(const struct loaded *module, const char *name)
{
    uint32_t index = module->gnu_hash    ? find_by_gnu_hash(module, name)
                     : module->sysv_hash ? find_by_sysv_hash(module, name)
                                         : STN_UNDEF;

    return index ? &module->symbols[index] : NULL;
}

Elf64_Sym *loaded_function(const struct loaded *module, const char *name)
{
    Elf64_Sym *symbol = find_symbol(module, name);

    return symbol && ELF64_ST_TYPE(symbol->st_info) == STT_FUNC ? symbol : NULL;
}

static void look_in_module(const struct loaded *module, void *state)
{
    struct finder *finder = state;

    if (finder->after) {
        if (span_holds(module->span, finder->after))
            finder->after = 0;
    } else if ((finder->symbol = find_symbol(module, finder->name))) {
        *finder->module = *module;
        finder->visitor.is_done = true;
    }
}

Elf64_Sym *loaded_find(const char *name, uintptr_t after, struct loaded *module)
{
    struct finder finder = {{look_in_module, &finder, false}, name, after, module, NULL};

    dl_iterate_phdr(visit_module, &finder.visitor);
    return finder.symbol;
}

struct span loaded_relro(const struct loaded *module)
{
    for (unsigned i = 0; i < module->segment_count; i++)
        if (module->segments[i].p_type == PT_GNU_RELRO)
            return span_of(module, &module->segments[i]);
    return (struct span){0};
}

static bool protect(struct span span, int protection)
{
    return mprotect((void *)span.start, span.end - span.start, protection) == 0;
}

/* A segment is changed as a whole, so that it stays one mapping. */
bool loaded_set_writable(const struct loaded *module, const void *place, bool is_writable)
{
    uintptr_t page = (uintptr_t)getpagesize();
    int protection = PROT_READ | (is_writable ? PROT_WRITE : 0);

    for (unsigned i = 0; i < module->segment_count; i++) {
        const Elf64_Phdr *segment = &module->segments[i];
        struct span span = span_of(module, segment);
        struct span whole_pages = {span.start & -page, span.end & -page};

        if (segment->p_type == PT_GNU_RELRO && span_holds(whole_pages, (uintptr_t)place))
            return protect(whole_pages, protection);
        if (segment->p_type == PT_LOAD && !(segment->p_flags & PF_W) &&
            span_holds(span, (uintptr_t)place))
            return protect((struct span){whole_pages.start, span.end},
                           protection | (segment->p_flags & PF_X ? PROT_EXEC : 0));
    }
    return true;
}
