/* Pairs the sites of two traces by function, and measures how each pair changed. */
#include "analyze/diff/pairs.h"

#include "analyze/sites/known.h"
#include "analyze/sites/shorten.h"
#include "base/bits.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The module's build id, if the other trace ran that very build, so that offsets agree. */
static const char *shared_build(const char *path, const struct ak_stacks *own,
                                const struct ak_stacks *other)
{
    const char *build = NULL;

    for (size_t i = 1; i <= own->module_count; i++)
        if (own->modules[i].path == path)
            build = own->modules[i].build_id;
    for (size_t i = 1; build && other && i <= other->module_count; i++)
        if (other->modules[i].build_id && strcmp(other->modules[i].build_id, build) == 0)
            return build;
    return NULL;
}

/* Code with no symbols that was rebuilt is one site for each module. A library's version and a
 * program's name are left out, since they may change too. */
static void put_stripped_module(FILE *symbol, const char *path)
{
    const char *module = basename(path), *suffix = strstr(module, ".so");

    fprintf(symbol, "(no symbols in %.*s)", suffix ? (int)(suffix - module) : INT16_MAX,
            suffix ? module : "the program");
}

/* Writes what is matched of each frame, and drops the frames that nothing in the other trace can
 * match. */
static void put_chain(FILE *symbol, struct chain *chain, const struct ak_stacks *own,
                      const struct ak_stacks *other)
{
    struct chain whole = *chain;

    *chain = (struct chain){0};
    for (const struct frame *frame = whole.frames; frame < whole.frames + whole.count; frame++) {
        const char *build = frame->function ? NULL : shared_build(frame->module, own, other);
        const char *gap = chain->count ? " < " : "";

        if (frame->function)
            fprintf(symbol, "%s%.*s", gap, (int)symbol_length(frame->function), frame->function);
        else if (build)
            fprintf(symbol, "%s%s+%" PRIx64, gap, build, frame->offset);
        else
            continue;
        chain->frames[chain->count++] = *frame;
    }
    if (!chain->count && whole.frames[0].module)
        put_stripped_module(symbol, whole.frames[0].module);
    else if (!chain->count)
        fputs("(code in no module)", symbol);
}

/* Sets the pair's chain and symbol. The symbol is NULL if memory ran out. */
static void identify(struct pair *pair, const struct sites *lines, const struct site *line,
                     const struct ak_stacks *other)
{
    size_t length;
    FILE *symbol = open_memstream(&pair->symbol, &length);

    if (!symbol)
        return;
    pair->chain = site_chain(lines, line);
    if (pair->chain.count)
        put_chain(symbol, &pair->chain, lines->stacks, other);
    else
        fputs(site_name(lines, line, 0).text, symbol);
    if (fclose(symbol) != 0) {
        free(pair->symbol);
        pair->symbol = NULL;
    }
}

static bool add_side(struct pairs *pairs, enum side side, const struct sites *lines,
                     const struct ak_stacks *other)
{
    for (size_t i = 0; i < lines->count; i++) {
        struct pair *pair = &pairs->items[pairs->count++];
        const struct frame *frame;

        identify(pair, lines, &lines->items[i], other);
        frame = &pair->chain.frames[ak_max(pair->chain.count, 1) - 1];
        if (!pair->symbol)
            return false;
        pair->file = frame->file ? basename(frame->file) : "";
        pair->is_on[side] = true;
        pair->lines[side] = frame->line;
        pair->sums[side] = lines->items[i];
    }
    return true;
}

static int compare_pairs(const void *first, const void *second)
{
    const struct pair *a = first, *b = second;
    int order = strcmp(a->symbol, b->symbol);

    return order ? order : strcmp(a->file, b->file);
}

static void merge(struct pair *pair, struct pair *other)
{
    for (enum side side = OLD; side < SIDES; side++) {
        if (!other->is_on[side])
            continue;
        pair->lines[side] = pair->is_on[side] ? 0 : other->lines[side];
        pair->is_on[side] = true;
        site_add(&pair->sums[side], &other->sums[side]);
    }
    if (other->is_on[NEW]) {
        pair->chain = other->chain;
        pair->file = other->file;
    }
    free(other->symbol);
}

static bool are_same(const struct pair *a, const struct pair *b)
{
    return compare_pairs(a, b) == 0;
}

/* A function that has moved to another file, or has gained or lost its debug information. */
static bool are_one_moved_function(const struct pair *a, const struct pair *b)
{
    return a->is_on[OLD] != b->is_on[OLD] && a->is_on[NEW] != b->is_on[NEW] &&
           strcmp(a->symbol, b->symbol) == 0;
}

static void join_neighbours(struct pairs *pairs,
                            bool (*belong)(const struct pair *, const struct pair *))
{
    size_t kept = 0;

    for (size_t i = 0; i < pairs->count; i++) {
        if (kept && belong(&pairs->items[kept - 1], &pairs->items[i]))
            merge(&pairs->items[kept - 1], &pairs->items[i]);
        else
            pairs->items[kept++] = pairs->items[i];
    }
    pairs->count = kept;
}

static bool measure_changes(struct pairs *pairs)
{
    struct site *changes = calloc(pairs->count + 1, sizeof *changes);

    for (size_t i = 0; changes && i < pairs->count; i++) {
        const uint64_t *old = pairs->items[i].sums[OLD].measures;
        const uint64_t *new = pairs->items[i].sums[NEW].measures;

        changes[i].key = i;
        for (enum measure m = 0; m < MEASURES; m++)
            changes[i].measures[m] = ak_max(old[m], new[m]) - ak_min(old[m], new[m]);
    }
    pairs->changes = (struct sites){.items = changes, .count = pairs->count};
    return changes != NULL;
}

/* Sums each side by name, with the traits of both. `traits` is the caller's to free. */
static bool name_alike(const struct sites *const sides[SIDES], uint16_t *traits[SIDES],
                       struct sites lines[SIDES])
{
    bool done = traits_unite(sides, traits);

    for (enum side side = OLD; done && side < SIDES; side++) {
        struct sites sites = *sides[side];

        sites.traits = traits[side];
        done = sites_by_line(&sites, &lines[side]);
    }
    return done;
}

bool pairs_match(struct pairs *pairs, const struct sites *old, const struct sites *new)
{
    struct sites lines[SIDES] = {0};
    uint16_t *traits[SIDES];
    bool done = name_alike((const struct sites *[]){old, new}, traits, lines);

    *pairs = (struct pairs){
        .items = calloc(lines[OLD].count + lines[NEW].count + 1, sizeof *pairs->items)};
    done = done && pairs->items && add_side(pairs, OLD, &lines[OLD], new->stacks) &&
           add_side(pairs, NEW, &lines[NEW], old->stacks);
    for (enum side side = OLD; side < SIDES; side++) {
        free(lines[side].items);
        free(traits[side]);
    }
    if (!done)
        return false;
    qsort(pairs->items, pairs->count, sizeof *pairs->items, compare_pairs);
    join_neighbours(pairs, are_same);
    join_neighbours(pairs, are_one_moved_function);
    return measure_changes(pairs);
}

void pairs_release(struct pairs *pairs)
{
    for (size_t i = 0; i < pairs->count; i++)
        free(pairs->items[i].symbol);
    free(pairs->items);
    free(pairs->changes.items);
}

struct name pair_name(const struct pair *pair, size_t columns)
{
    struct chain chain = pair->chain;
    struct frame *last;

    if (!chain.count)
        return frame_name(&(struct frame){.function = pair->symbol}, SIZE_MAX);
    last = &chain.frames[chain.count - 1];
    /* No one line stands for several, so the file alone is named, as a module would be. */
    if (last->file && !pair->lines[pair->is_on[NEW] ? NEW : OLD]) {
        last->module = last->file;
        last->file = NULL;
    }
    return chain_name_within(&chain, columns);
}

const char *pair_presence(const struct pair *pair)
{
    return !pair->is_on[OLD] ? "new" : !pair->is_on[NEW] ? "gone" : "both";
}
