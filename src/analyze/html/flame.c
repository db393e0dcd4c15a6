/* Merges the sites' stacks into a call tree, and writes its heaviest nodes as JSON. */
#include "analyze/html/flame.h"

#include "analyze/html/clip.h"
#include "analyze/sites/names.h"
#include "analyze/sites/sum.h"
#include "analyze/write/json_list.h"
#include "cli/report.h"

#include <math.h>
#include <stdlib.h>

/* The first measures: pinned, peak and leaked bytes, and allocations; or the resident charges. */
enum { FLAME_MEASURES = ALLOCS + 1 };

/* Nodes are numbered as they are made, from the root's 0. */
struct node {
    uint32_t number, parent, name;
    double weight;
    uint64_t sums[FLAME_MEASURES];
};

struct builder {
    struct flame *flame;
    json_t *indexes;          /* a name's index in flame->names, by its text */
    struct ak_table by_frame; /* the same, plus 1, by the frame's number */
    struct ak_table children; /* by parent and name */
    bool is_out_of_memory;
};

static uint32_t name_text(struct builder *builder, const char *text)
{
    json_t *known = json_object_get(builder->indexes, text);
    size_t index = json_array_size(builder->flame->names);

    if (known)
        return (uint32_t)json_integer_value(known);
    if (json_array_append_new(builder->flame->names, clipped_json(text)) != 0 ||
        json_object_set_new_nocheck(builder->indexes, text, cli_json_count(index)) != 0)
        builder->is_out_of_memory = true;
    return (uint32_t)index;
}

static uint32_t name_frame(struct builder *builder, const struct frame *frame)
{
    uint64_t known = ak_table_get(&builder->by_frame, frame->number);
    uint32_t name;

    if (known)
        return (uint32_t)known - 1;
    name = name_text(builder, frame->function ? frame->function : frame_name(frame, SIZE_MAX).text);
    builder->is_out_of_memory |= !ak_table_put(&builder->by_frame, frame->number, name + 1UL);
    return name;
}

static uint32_t child_of(struct builder *builder, uint32_t parent, uint32_t name)
{
    struct flame *flame = builder->flame;
    uint64_t key = (uint64_t)parent << 32 | name;
    uint32_t number = (uint32_t)ak_table_get(&builder->children, key);

    if (number)
        return number;
    if (!ak_array_reserve(&flame->nodes, flame->count + 1, sizeof(struct node)) ||
        !ak_table_put(&builder->children, key, flame->count)) {
        builder->is_out_of_memory = true;
        return 0;
    }
    number = (uint32_t)flame->count++;
    ((struct node *)flame->nodes.items)[number] =
        (struct node){.number = number, .parent = parent, .name = name};
    return number;
}

/* Adds one machine frame under `caller`, and the functions inlined into it. Returns the last. */
static uint32_t add_frame(struct builder *builder, const struct ak_stacks *stacks, uint32_t stack,
                          uint32_t caller)
{
    uint32_t symbols = stacks->frames[stacks->nodes[stack].frame].symbol_count;
    struct frame frame;

    for (uint32_t symbol = symbols ? symbols : 1; symbol--;)
        if (frames_next(&(struct frames){stacks, stack, symbol}, &frame))
            caller = child_of(builder, caller, name_frame(builder, &frame));
    return caller;
}

static void add_sites(struct builder *builder, const struct sites *sites, uint32_t *by_stack,
                      uint32_t *node_of)
{
    const struct ak_stacks *stacks = sites->stacks;

    for (uint32_t stack = 1; stacks && stack <= stacks->node_count; stack++) {
        const struct ak_stack_node *node = &stacks->nodes[stack];
        uint32_t caller = !node->parent && node->is_cut
                              ? child_of(builder, 0, name_text(builder, CUT_NAME))
                              : by_stack[node->parent];

        by_stack[stack] = add_frame(builder, stacks, stack, caller);
    }
    for (const struct site *site = sites->items; site < sites->items + sites->count; site++) {
        uint32_t number =
            stacks && site->key
                ? by_stack[site->key]
                : child_of(builder, 0, name_text(builder, site_name(sites, site, SIZE_MAX).text));
        struct node *node = (struct node *)builder->flame->nodes.items + number;

        for (size_t i = 0; i < FLAME_MEASURES; i++)
            add_bytes(&node->sums[i], site->measures[i]);
        if (node_of)
            node_of[site - sites->items] = number;
    }
}

static int by_weight(const void *left, const void *right)
{
    const struct node *a = left, *b = right;

    if (a->weight != b->weight)
        return a->weight > b->weight ? -1 : 1;
    return (a->number > b->number) - (a->number < b->number);
}

static void rank(struct node *nodes, size_t count)
{
    for (size_t at = count; --at;)
        for (size_t i = 0; i < FLAME_MEASURES; i++)
            add_bytes(&nodes[nodes[at].parent].sums[i], nodes[at].sums[i]);
    for (struct node *node = nodes; node < nodes + count; node++)
        for (size_t i = 0; i < FLAME_MEASURES; i++)
            if (node->sums[i])
                node->weight = fmax(node->weight, cli_ratio(node->sums[i], nodes->sums[i]));
    qsort(nodes, count, sizeof *nodes, by_weight);
}

bool flame_build(struct flame *flame, const struct sites *sites, uint32_t *node_of)
{
    struct builder builder = {.flame = flame, .indexes = json_object()};
    uint32_t *by_stack =
        calloc(sites->stacks ? sites->stacks->node_count + 1UL : 1, sizeof *by_stack);
    bool done;

    *flame = (struct flame){.count = 1, .names = json_pack("[s]", "all")};
    done = by_stack && ak_array_reserve(&flame->nodes, 1, sizeof(struct node));
    if (done) {
        add_sites(&builder, sites, by_stack, node_of);
        rank(flame->nodes.items, flame->count);
    }
    free(by_stack);
    json_decref(builder.indexes);
    ak_table_release(&builder.by_frame);
    ak_table_release(&builder.children);
    return done && !builder.is_out_of_memory;
}

static bool is_shown(const struct flame *flame, size_t at, size_t most)
{
    const struct node *nodes = flame->nodes.items;

    return at < ak_min(most, flame->count) && (!at || nodes[at].weight > 0);
}

uint32_t *flame_places(const struct flame *flame, size_t most, size_t *count)
{
    const struct node *nodes = flame->nodes.items;
    uint32_t *places = calloc(flame->count, sizeof *places);

    *count = 0;
    for (size_t at = 0; places && at < flame->count; at++)
        places[nodes[at].number] =
            is_shown(flame, at, most) ? (uint32_t)(*count)++ : places[nodes[at].parent];
    return places;
}

json_t *flame_json(const struct flame *flame, size_t most)
{
    const struct node *nodes = flame->nodes.items;
    json_t *list = json_array(), *names = json_object();

    for (size_t at = 0; is_shown(flame, at, most); at++) {
        const struct node *node = &nodes[at];
        json_t *row = json_pack("[o, o, o]", cli_json_count(node->number),
                                cli_json_count(node->parent), cli_json_count(node->name));
        char key[sizeof "4294967295"];

        for (size_t i = 0; i < FLAME_MEASURES; i++)
            row = json_append(row, cli_json_count(node->sums[i]));
        list = json_append(list, row);
        snprintf(key, sizeof key, "%u", node->name);
        if (json_object_set(names, key, json_array_get(flame->names, node->name)) != 0)
            list = json_append(list, NULL);
    }
    return json_pack("{s:o, s:o}", "names", names, "nodes", list);
}

void flame_release(struct flame *flame)
{
    ak_array_release(&flame->nodes);
    json_decref(flame->names);
}
