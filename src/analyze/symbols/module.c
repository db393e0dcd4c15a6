/* Tries each file that has a module's build id, and keeps the best description of each frame. */
#include "analyze/symbols/module.h"

#include "symbols/debugfile.h"
#include "symbols/resolver.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { USUAL_PAGE = 4096 };

struct attempt {
    const struct module_source *source;
    const struct ak_module *module;
    uint32_t first_frame;
    struct file_id id;
    struct search search; /* the source's, but offline until this machine's files have been tried */
    struct module_outcome outcome;
};

static struct file_id parse_id(const char *digits)
{
    struct file_id id = {.size = digits ? strlen(digits) / 2 : 0};

    if (id.size > MAX_ID_BYTES)
        return (struct file_id){0};
    for (size_t i = 0; i < id.size; i++)
        id.bytes[i] =
            (unsigned char)strtoul((char[]){digits[2 * i], digits[2 * i + 1], 0}, NULL, 16);
    return id;
}

/* A line is worth most, then a function, then a reason that was found in the debug information. */
static unsigned worth(const struct ak_symbol *symbols, size_t count, enum ak_lack lack)
{
    bool is_found = lack == AK_LACK_NOT_BUILT || lack == AK_LACK_SPLIT_FILE ||
                    lack == AK_LACK_SHARED_FILE || lack == AK_LACK_DAMAGED;

    if (count && symbols->file)
        return symbols->function ? 5 : 4;
    return (count && symbols->function ? 2 : 0) + is_found;
}

/* A module that has some lines has its debug information, and the rest of its code never had any.
 */
static bool is_complete(const struct attempt *attempt)
{
    const struct ak_stacks *stacks = attempt->source->stacks;
    bool has_lines = false;

    for (uint32_t at = attempt->first_frame; at; at = attempt->source->next_frame[at]) {
        const struct ak_frame *frame = &stacks->frames[at];

        if (frame->symbol_count && stacks->symbols[frame->first_symbol].file)
            has_lines = true;
        else if (frame->lack != AK_LACK_NOT_BUILT)
            return false;
    }
    return has_lines || !attempt->first_frame;
}

/* The loader takes a program whose segments do not follow each other page by page for several
 * objects, and an older recorder counted from the start of one of those. */
static bool is_misplaced(const struct attempt *attempt, const struct binary *binary)
{
    const struct ak_start_info *start = &attempt->source->info->start;
    uint64_t page = start->page_size ? start->page_size : USUAL_PAGE, end = 0;
    bool is_program = false, has_gap = false;
    GElf_Phdr segment;

    for (int i = 0; gelf_getphdr(binary->elf, i, &segment); i++) {
        /* The C library can be run, and so names an interpreter too. */
        if (segment.p_type == PT_INTERP)
            is_program = !strstr(attempt->module->path, "/libc.so.");
        if (segment.p_type != PT_LOAD)
            continue;
        has_gap |= end && segment.p_vaddr / page != (end - 1) / page + 1;
        end = segment.p_vaddr + segment.p_memsz;
    }
    return !start->has_true_offsets && is_program && has_gap;
}

/* False if memory ran out. */
static bool describe_frames(const struct attempt *attempt, struct resolver *resolver)
{
    const struct module_source *source = attempt->source;

    for (uint32_t at = attempt->first_frame; at; at = source->next_frame[at]) {
        const struct ak_frame *frame = &source->stacks->frames[at];
        const struct ak_symbol *old =
            frame->symbol_count ? &source->stacks->symbols[frame->first_symbol] : NULL;
        struct ak_symbol symbols[MAX_SYMBOLS];
        enum ak_lack lack;
        size_t count = resolver_describe(resolver, frame->offset, symbols, &lack);

        if (worth(symbols, count, lack) >= worth(old, frame->symbol_count, frame->lack) &&
            !ak_context_rename(source->context, at, symbols, (uint32_t)count, lack))
            return false;
    }
    return true;
}

static bool is_over(const struct attempt *attempt)
{
    const struct module_outcome *outcome = &attempt->outcome;

    return outcome->is_complete || outcome->is_misplaced || outcome->is_out_of_memory;
}

static void use(struct attempt *attempt, const struct binary *binary)
{
    struct resolver *resolver;

    attempt->outcome.is_misplaced = is_misplaced(attempt, binary);
    if (attempt->outcome.is_misplaced)
        return;
    resolver = resolver_open(binary, &attempt->search);
    attempt->outcome.is_out_of_memory = !resolver || !describe_frames(attempt, resolver);
    attempt->outcome.is_complete = is_complete(attempt);
    resolver_close(resolver);
}

/* Closes the binary, which may be NULL or of another build. */
static void try_file(struct attempt *attempt, struct binary *binary)
{
    struct file_id id = binary ? binary_id(binary) : (struct file_id){0};

    if (binary && file_id_equals(&id, &attempt->id) && !is_over(attempt))
        use(attempt, binary);
    binary_close(binary);
}

static void try_local_files(struct attempt *attempt)
{
    for (struct search_file *file = attempt->search.files; file; file = file->next) {
        if (file_id_equals(&file->id, &attempt->id)) {
            file->is_matched = attempt->outcome.was_listed = true;
            try_file(attempt, binary_open(file->path));
        }
    }
    try_file(attempt, binary_open(attempt->module->path));
    try_file(attempt, debugfile_installed(&attempt->id));
}

static void try_servers(struct attempt *attempt)
{
    struct binary *fetched = debugfile_fetch(&attempt->id);

    if (!fetched && errno != ENOENT) {
        attempt->outcome.fetch_failure = errno;
        return;
    }
    attempt->search.use_debuginfod = true;
    try_file(attempt, fetched);
    /* A file of this machine may lack only the one that dwz made. */
    try_local_files(attempt);
}

bool module_is_misplaced(const struct module_source *source, const struct ak_module *module)
{
    struct binary *binary = binary_open(module->path);
    struct file_id recorded = parse_id(module->build_id);
    struct file_id found = binary ? binary_id(binary) : (struct file_id){0};
    bool is_so = binary && file_id_equals(&found, &recorded) &&
                 is_misplaced(&(struct attempt){.source = source, .module = module}, binary);

    binary_close(binary);
    return is_so;
}

struct module_outcome module_name(const struct module_source *source,
                                  const struct ak_module *module, uint32_t first_frame)
{
    struct attempt attempt = {.source = source,
                              .module = module,
                              .first_frame = first_frame,
                              .id = parse_id(module->build_id),
                              .search = *source->search};

    /* An older recorder's lines may be given to the wrong function, so they are sought again. */
    attempt.outcome.is_complete =
        (source->info->start.has_true_offsets || !first_frame) && is_complete(&attempt);
    attempt.search.use_debuginfod = false;
    try_local_files(&attempt);
    attempt.outcome.is_complete = is_complete(&attempt);
    if (source->search->use_debuginfod && attempt.id.size && !is_over(&attempt))
        try_servers(&attempt);
    return attempt.outcome;
}
