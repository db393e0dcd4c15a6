/* Loads and checks a context file's modules, frames, stack nodes and symbols.
 *
 * A record may name only records that came before it. So every number is checked as it is read, and
 * the trie can have no cycle. A wrong one fails its column, and with it the block. */
#include "context/stacks.h"

#include <stdlib.h>

struct ak_text_chunk {
    struct ak_text_chunk *next;
    char bytes[];
};

enum taken { TAKEN, TOO_MANY, NO_MEMORY };

/* Makes room for `more` records after `count` of them and entry 0. */
static enum taken make_room(struct ak_array *array, uint32_t count, uint32_t more, size_t size)
{
    if (more > AK_MAX_RECORDS - count)
        return TOO_MANY;
    return ak_array_reserve(array, (size_t)count + more + 1, size) ? TAKEN : NO_MEMORY;
}

static char *add_chunk(struct ak_stack_store *store, size_t bytes)
{
    struct ak_text_chunk *chunk = malloc(sizeof *chunk + bytes);

    if (!chunk)
        return NULL;
    chunk->next = store->texts;
    store->texts = chunk;
    return chunk->bytes;
}

/* These two copy a text to `*room`, with a zero after it, and move `*room` on. */
static const char *keep_text(struct ak_cursor text, char **room)
{
    char *copy = *room;

    *room = mempcpy(copy, text.at, text.left);
    *(*room)++ = '\0';
    return copy;
}

static const char *keep_hex(struct ak_cursor bytes, char **room)
{
    static const char digits[] = "0123456789abcdef";
    const char *copy = *room;

    for (size_t i = 0; i < bytes.left; i++) {
        *(*room)++ = digits[bytes.at[i] >> 4];
        *(*room)++ = digits[bytes.at[i] & 0xf];
    }
    *(*room)++ = '\0';
    return bytes.left ? copy : NULL;
}

static enum taken take_modules(struct ak_stack_store *store, struct ak_cursor *columns,
                               uint32_t count)
{
    struct ak_cursor *paths = &columns[AK_MODULE_PATH], *ids = &columns[AK_MODULE_BUILD_ID];
    struct ak_cursor *sonames = &columns[AK_MODULE_SONAME];
    uint32_t *known = &store->stacks.module_count;
    enum taken result = make_room(&store->modules, *known, count, sizeof(struct ak_module));
    char *room = add_chunk(store, paths->left + 2 * ids->left + sonames->left + 3 * (size_t)count);
    struct ak_module *modules = store->modules.items;

    if (!room)
        return NO_MEMORY;
    while (result == TAKEN && count--) {
        struct ak_module *module = &modules[++*known];

        module->path = keep_text(ak_take_text(paths, AK_MAX_TEXT), &room);
        module->build_id = keep_hex(ak_take_text(ids, AK_MAX_BUILD_ID), &room);
        module->soname =
            sonames->left ? keep_text(ak_take_text(sonames, AK_MAX_TEXT), &room) : NULL;
        if (module->soname && !*module->soname)
            module->soname = NULL;
    }
    return result;
}

static enum taken take_frames(struct ak_stack_store *store, struct ak_cursor *columns,
                              uint32_t count)
{
    uint32_t *known = &store->stacks.frame_count;
    enum taken result = make_room(&store->frames, *known, count, sizeof(struct ak_frame));
    struct ak_frame *frames = store->frames.items;

    while (result == TAKEN && count--) {
        struct ak_frame *frame = &frames[++*known];

        frame->module = ak_take_at_most(&columns[AK_FRAME_MODULE], store->stacks.module_count);
        frame->offset = ak_take_number(&columns[AK_FRAME_OFFSET]);
    }
    return result;
}

static enum taken take_nodes(struct ak_stack_store *store, struct ak_cursor *columns,
                             uint32_t count)
{
    uint32_t *known = &store->stacks.node_count;
    enum taken result = make_room(&store->nodes, *known, count, sizeof(struct ak_stack_node));
    struct ak_stack_node *nodes = store->nodes.items;
    struct ak_cursor *cuts = &columns[AK_NODE_IS_CUT];

    while (result == TAKEN && count--) {
        uint32_t parent = *known - ak_take_at_most(&columns[AK_NODE_PARENT], *known);
        uint32_t frame = ak_take_at_most(&columns[AK_NODE_FRAME], store->stacks.frame_count);
        bool is_cut = parent ? nodes[parent].is_cut : cuts->left && ak_take_number(cuts);

        nodes[++*known] = (struct ak_stack_node){parent, frame, is_cut};
    }
    return result;
}

static enum taken take_names(struct ak_stack_store *store, struct ak_cursor *columns,
                             uint32_t count)
{
    enum taken result = make_room(&store->names, store->name_count, count, sizeof(char *));
    char *room = add_chunk(store, columns->left + count);
    const char **names = store->names.items;

    if (!room)
        return NO_MEMORY;
    while (result == TAKEN && count--)
        names[++store->name_count] = keep_text(ak_take_text(columns, AK_MAX_TEXT), &room);
    return result;
}

/* The column may be missing, and a later version may know more reasons. */
static enum ak_lack take_lack(struct ak_cursor *column)
{
    uint64_t lack = column->left ? ak_take_number(column) : AK_LACK_NONE;

    return lack < AK_LACKS ? (enum ak_lack)lack : AK_LACK_NONE;
}

static enum taken name_frame(struct ak_stack_store *store, struct ak_cursor *columns,
                             struct ak_frame *frame)
{
    uint32_t count = ak_take_at_most(&columns[AK_SYMBOL_COUNT], AK_MAX_INLINED);
    enum taken result =
        make_room(&store->symbols, store->symbol_count, count, sizeof(struct ak_symbol));
    struct ak_symbol *symbols = store->symbols.items;
    const char *const *names = store->names.items;

    frame->first_symbol = store->symbol_count;
    frame->symbol_count = count;
    frame->lack = take_lack(&columns[AK_SYMBOL_LACK]);
    while (result == TAKEN && count--) {
        struct ak_symbol *symbol = &symbols[store->symbol_count++];

        symbol->function = names[ak_take_at_most(&columns[AK_SYMBOL_FUNCTION], store->name_count)];
        symbol->file = names[ak_take_at_most(&columns[AK_SYMBOL_FILE], store->name_count)];
        symbol->line = ak_take_at_most(&columns[AK_SYMBOL_LINE], UINT32_MAX);
    }
    return result;
}

static enum taken take_symbols(struct ak_stack_store *store, struct ak_cursor *columns,
                               uint32_t count)
{
    struct ak_frame *frames = store->frames.items;
    enum taken result = TAKEN;
    uint64_t frame = 0;

    /* Without the test of the lines, a few bytes could claim millions of symbols. */
    while (result == TAKEN && count-- && !columns[AK_SYMBOL_LINE].failed) {
        frame += ak_unzigzag(ak_take_number(&columns[AK_SYMBOL_FRAME]));
        if (frame && frame <= store->stacks.frame_count)
            result = name_frame(store, columns, &frames[frame]);
        else
            columns[AK_SYMBOL_FRAME].failed = true;
    }
    return result;
}

static bool no_memory(struct ak_error *error)
{
    return ak_fail(error, "out of memory for the stacks in its context file");
}

static bool take_block(struct ak_stack_store *store, struct ak_scan *scan, struct ak_error *error)
{
    static enum taken (*const takers[AK_BLOCK_TYPES])(struct ak_stack_store *, struct ak_cursor *,
                                                      uint32_t) = {
        [AK_BLOCK_MODULES] = take_modules, [AK_BLOCK_FRAMES] = take_frames,
        [AK_BLOCK_NODES] = take_nodes,     [AK_BLOCK_NAMES] = take_names,
        [AK_BLOCK_SYMBOLS] = take_symbols,
    };
    uint32_t type = scan->header.type;
    enum taken result;

    if (type >= AK_BLOCK_TYPES || !takers[type])
        return true;
    if (type == AK_BLOCK_MODULES || type == AK_BLOCK_NAMES)
        store->text_bytes += scan->header.content_bytes;
    if (!ak_scan_unpack(scan, error))
        return false;
    result = takers[type](store, scan->columns, scan->header.count);
    if (result == NO_MEMORY)
        return no_memory(error);
    if (result == TOO_MANY || store->text_bytes > AK_MAX_ALL_TEXT)
        return ak_scan_reject(scan, error);
    return ak_scan_is_sound(scan, error);
}

/* Every array gets its entry 0. */
static bool start_arrays(struct ak_stack_store *store)
{
    return ak_array_reserve(&store->modules, 1, sizeof(struct ak_module)) &&
           ak_array_reserve(&store->frames, 1, sizeof(struct ak_frame)) &&
           ak_array_reserve(&store->nodes, 1, sizeof(struct ak_stack_node)) &&
           ak_array_reserve(&store->names, 1, sizeof(char *)) &&
           ak_array_reserve(&store->symbols, 1, sizeof(struct ak_symbol));
}

bool ak_stacks_load(struct ak_stack_store *store, struct ak_extent extent, struct ak_error *error)
{
    struct ak_scan scan = ak_scan_start(extent);
    bool done = start_arrays(store) || no_memory(error);

    while (done && ak_scan_has_more(&scan))
        done = ak_scan_step(&scan, error) && take_block(store, &scan, error);
    ak_scan_release(&scan);
    store->stacks.modules = store->modules.items;
    store->stacks.frames = store->frames.items;
    store->stacks.nodes = store->nodes.items;
    store->stacks.symbols = store->symbols.items;
    if (!done)
        ak_stacks_release(store);
    return done;
}

/* Replaces a text, unless it is NULL, with a copy that the store owns. */
static bool own_text(struct ak_stack_store *store, const char **text)
{
    size_t bytes = *text ? strnlen(*text, AK_MAX_TEXT) : 0;
    char *room = bytes ? add_chunk(store, bytes + 1) : NULL;

    *text =
        room ? keep_text((struct ak_cursor){(const uint8_t *)*text, bytes, false}, &room) : NULL;
    return room || !bytes;
}

bool ak_stacks_rename(struct ak_stack_store *store, uint32_t number,
                      const struct ak_symbol *symbols, uint32_t count, enum ak_lack lack)
{
    struct ak_frame *frame = (struct ak_frame *)store->frames.items + number;
    struct ak_symbol *copies;

    if (make_room(&store->symbols, store->symbol_count, count, sizeof *copies) != TAKEN)
        return false;
    store->stacks.symbols = store->symbols.items;
    copies = (struct ak_symbol *)store->symbols.items + store->symbol_count;
    for (uint32_t i = 0; i < count; i++) {
        copies[i] = symbols[i];
        if (!own_text(store, &copies[i].function) || !own_text(store, &copies[i].file))
            return false;
    }
    frame->first_symbol = store->symbol_count;
    frame->symbol_count = count;
    frame->lack = lack;
    store->symbol_count += count;
    return true;
}

void ak_stacks_release(struct ak_stack_store *store)
{
    while (store->texts) {
        struct ak_text_chunk *next = store->texts->next;

        free(store->texts);
        store->texts = next;
    }
    ak_array_release(&store->modules);
    ak_array_release(&store->frames);
    ak_array_release(&store->nodes);
    ak_array_release(&store->names);
    ak_array_release(&store->symbols);
    *store = (struct ak_stack_store){0};
}
