/* Pairs the sites of two traces by function, and measures how each pair changed. */
#include "analyze/diff/pairs.h"

#include "base/bits.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The name's length without a compiler's suffix, which differs from build to build. */
static size_t symbol_length(const char *function)
{
    static const char *const marks[] = {" [clone ",   ".constprop.", ".isra.", ".part.",
                                        ".lto_priv.", ".llvm.",      ".cold"};
    enum { RUST_HASH = sizeof "::h0123456789abcdef" - 1 };
    size_t length = strlen(function);

    if (length > RUST_HASH && strncmp(function + length - RUST_HASH, "::h", 3) == 0 &&
        !function[length - 16 + strspn(function + length - 16, "0123456789abcdef")])
        return length - RUST_HASH;
    for (size_t i = 0; i < AK_COUNT(marks); i++) {
        const char *mark = strstr(function, marks[i]);

        if (mark)
            length = ak_min(length, (size_t)(mark - function));
    }
    return length;
}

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
static char *stripped_symbol(struct frame *frame, const struct ak_stacks *own,
                             const struct ak_stacks *other)
{
    const char *build = shared_build(frame->module, own, other);
    const char *module = basename(frame->module), *suffix = strstr(module, ".so");
    char *symbol;
    int length;

    if (build) {
        length = asprintf(&symbol, "%s+%" PRIx64, build, frame->offset);
    } else {
        length =
            asprintf(&symbol, "(no symbols in %.*s)", suffix ? (int)(suffix - module) : INT16_MAX,
                     suffix ? module : "the program");
        *frame = (struct frame){0};
    }
    return length < 0 ? NULL : symbol;
}

static bool add_side(struct pairs *pairs, enum side side, const struct sites *lines,
                     const struct ak_stacks *other)
{
    for (size_t i = 0; i < lines->count; i++) {
        struct pair *pair = &pairs->items[pairs->count++];
        struct frame *frame = &pair->frame;

        *frame = site_frame(lines, &lines->items[i]);
        if (frame->function) {
            pair->symbol = strndup(frame->function, symbol_length(frame->function));
        } else if (frame->module) {
            pair->symbol = stripped_symbol(frame, lines->stacks, other);
        } else {
            pair->symbol = strdup(frame->offset ? "(code in no module)"
                                                : site_name(lines, &lines->items[i], 0).text);
        }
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
        pair->frame = other->frame;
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
    pairs->changes = (struct sites){NULL, changes, pairs->count};
    return changes != NULL;
}

bool pairs_match(struct pairs *pairs, const struct sites *old, const struct sites *new)
{
    struct sites lines[SIDES] = {0};
    bool done = sites_by_line(old, &lines[OLD]) && sites_by_line(new, &lines[NEW]);

    *pairs = (struct pairs){
        .items = calloc(lines[OLD].count + lines[NEW].count + 1, sizeof *pairs->items)};
    done = done && pairs->items && add_side(pairs, OLD, &lines[OLD], new->stacks) &&
           add_side(pairs, NEW, &lines[NEW], old->stacks);
    free(lines[OLD].items);
    free(lines[NEW].items);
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

struct name pair_name(const struct pair *pair, size_t longest_function)
{
    struct frame frame = pair->frame;

    if (!frame.function && !frame.module)
        frame.function = pair->symbol;
    /* No one line stands for several, so the file alone is named, as a module would be. */
    if (frame.file && !pair->lines[pair->is_on[NEW] ? NEW : OLD]) {
        frame.module = frame.file;
        frame.file = NULL;
    }
    return frame_name(&frame, longest_function);
}

const char *pair_presence(const struct pair *pair)
{
    return !pair->is_on[OLD] ? "new" : !pair->is_on[NEW] ? "gone" : "both";
}
