/* Writes the names of frames and sites, and sums the sites that share a name. */
#include "analyze/sites/names.h"

#include "analyze/sites/hash.h"
#include "base/table.h"
#include "base/units.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_FUNCTION = 200 };

static __attribute__((format(printf, 2, 3))) void put(struct name *name, const char *format, ...)
{
    size_t length = strlen(name->text);
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(name->text + length, sizeof name->text - length, format, arguments);
    va_end(arguments);
}

static void put_function(struct name *name, const struct frame *frame, size_t longest)
{
    const char *module = frame->module ? basename(frame->module) : "";
    size_t length = frame->function ? strlen(frame->function) : 0;
    size_t kept = ak_min(length, ak_min(longest, LONGEST_FUNCTION));

    if (!length) {
        put(name, "%.*s%s0x%" PRIx64, LONGEST_FUNCTION, module, *module ? "+" : "", frame->offset);
        return;
    }
    /* Not in the middle of a character. */
    while (kept && (frame->function[kept] & 0xc0) == 0x80)
        kept--;
    put(name, "%.*s%s", (int)kept, frame->function, kept < length ? "..." : "");
}

struct name chain_name(const struct chain *chain, size_t longest_function)
{
    const struct frame *last = &chain->frames[chain->count - 1];
    struct name name = {""};

    for (const struct frame *frame = chain->frames; frame <= last; frame++) {
        put_function(&name, frame, longest_function);
        if (frame < last)
            put(&name, " < ");
    }
    if (!last->function || !*last->function)
        return name;
    if (last->file)
        put(&name, " (%s:%" PRIu32 ")", basename(last->file), last->line);
    else if (last->module && *basename(last->module))
        put(&name, " (%s)", basename(last->module));
    return name;
}

struct name frame_name(const struct frame *frame, size_t longest_function)
{
    return chain_name(&(struct chain){{*frame}, 1}, longest_function);
}

struct frame site_frame(const struct sites *sites, const struct site *site)
{
    return site_chain(sites, site).frames[0];
}

struct name site_name(const struct sites *sites, const struct site *site, size_t longest_function)
{
    struct chain chain = site_chain(sites, site);
    struct name name = {"(no stack)"};

    if (chain.count)
        return chain_name(&chain, longest_function);
    if (sites->names) {
        snprintf(name.text, sizeof name.text, "%s", sites->names[site->key]);
        return name;
    }
    if (site->key == OTHER_SIZES)
        return (struct name){"blocks of other sizes"};
    if (!sites->stacks)
        snprintf(name.text, sizeof name.text, "%s-byte blocks", ak_count_text(site->key).text);
    return name;
}

/* Equal for two chains that have the same name in full. */
static uint64_t name_hash(const struct chain *chain)
{
    uint64_t hash = chain->count;

    for (size_t i = 0; i < chain->count; i++) {
        const struct frame *frame = &chain->frames[i];

        if (!frame->function)
            hash = hash_text(hash_number(hash, frame->offset), frame->module);
        else if (i + 1 < chain->count)
            hash = hash_text(hash, frame->function);
        else
            hash = hash_text(hash_text(hash_number(hash, frame->line), frame->function),
                             frame->file ? frame->file : frame->module);
    }
    return hash;
}

/* Each table gives an index in the lines, plus 1. The first saves hashing a chain's texts again. */
struct grouping {
    struct ak_table by_numbers, by_name;
};

/* The index, plus 1, of the line that names this site. 0 if memory ran out. */
static uint64_t line_index(struct grouping *grouping, struct sites *lines, const struct site *site)
{
    struct chain chain = site_chain(lines, site);
    struct ak_table_entry *entry;
    uint64_t numbers = 0, index;

    for (size_t i = 0; i < chain.count; i++)
        numbers = hash_number(numbers, chain.frames[i].number);
    index = ak_table_get(&grouping->by_numbers, numbers);
    if (index)
        return index;
    entry = ak_table_claim(&grouping->by_name, name_hash(&chain));
    if (entry && !entry->value) {
        lines->items[lines->count].key = site->key;
        entry->value = ++lines->count;
    }
    return entry && ak_table_put(&grouping->by_numbers, numbers, entry->value) ? entry->value : 0;
}

bool sites_by_line_numbered(const struct sites *sites, struct sites *lines, uint32_t *line_of)
{
    struct grouping grouping = {0};
    bool done;

    *lines = *sites;
    lines->items = calloc(sites->count + 1, sizeof *lines->items);
    lines->count = 0;
    done = lines->items != NULL;
    for (const struct site *site = sites->items; done && site < sites->items + sites->count;
         site++) {
        uint64_t index = sites->stacks ? line_index(&grouping, lines, site) : 0;

        if (index)
            site_add(&lines->items[index - 1], site);
        else if (!sites->stacks)
            lines->items[lines->count++] = *site;
        else
            done = false;
        if (line_of)
            line_of[site - sites->items] = (uint32_t)(index ? index : lines->count) - 1;
    }
    ak_table_release(&grouping.by_numbers);
    ak_table_release(&grouping.by_name);
    return done;
}

bool sites_by_line(const struct sites *sites, struct sites *lines)
{
    return sites_by_line_numbered(sites, lines, NULL);
}
