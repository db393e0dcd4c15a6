/* Charges each site with its blocks' resident, untouched and pinned bytes, with its mappings'
 * resident bytes, and with the free pages that its blocks keep glibc from trimming. */
#include "analyze/process/blame.h"

#include <stdlib.h>

/* Pinned bytes are shared out in this many parts of a byte. */
enum { FRACTIONS = 1 << 16 };

/* glibc's heaps, apart from the one below the break, have this size and alignment. */
#define HEAP_PAGES ((UINT64_C(64) << 20) / AK_PAGE)

/* The top of one heap. glibc trims a heap only from the top down. */
struct heap_top {
    uint64_t first_page; /* of the heap */
    struct placed_block highest;
    uint64_t others_end; /* the page after the highest block of any other site */
};

/* An array whose items are found by key. */
struct keyed {
    struct ak_array items;
    struct ak_table numbers;        /* an index plus 1 */
    uint64_t last_key, last_number; /* neighbouring slots often have the same */
};

struct blamer {
    const struct process_state *state;
    const struct sites *sites;
    struct keyed charged, tops; /* by the site's key, and by the heap's first page */
    struct page_walk walk;
    uint64_t break_first, break_end;
    bool is_out_of_memory;
};

/* The item for `key`; zeroed if it is new. */
static AK_ALWAYS_INLINE void *claim(struct blamer *blamer, struct keyed *keyed, uint64_t key,
                                    size_t size)
{
    struct ak_table *numbers = &keyed->numbers;
    uint64_t number = key == keyed->last_key ? keyed->last_number : ak_table_get(numbers, key);

    if (!number && ak_array_reserve(&keyed->items, numbers->count + 1, size) &&
        ak_table_put(numbers, key, numbers->count + 1))
        number = numbers->count;
    keyed->last_key = key;
    keyed->last_number = number;
    blamer->is_out_of_memory |= !number;
    return number ? (char *)keyed->items.items + (number - 1) * size : NULL;
}

static void keyed_release(struct keyed *keyed)
{
    ak_array_release(&keyed->items);
    ak_table_release(&keyed->numbers);
}

static void charge(struct blamer *blamer, uint64_t key, enum charge kind, uint64_t bytes)
{
    struct site *site = claim(blamer, &blamer->charged, key, sizeof *site);

    if (!site)
        return;
    site->key = key;
    site->measures[kind] += bytes;
}

static uint64_t key_of(const struct blamer *blamer, const struct placed_block *block)
{
    return blame_key(blamer->sites, block->stack, block->size);
}

/* A page's unused bytes go to the payloads on it, in proportion to their bytes there. */
static void charge_block(struct blamer *blamer, const struct placed_block *block)
{
    uint64_t key = key_of(blamer, block), resident = 0, pinned = 0;
    struct site *site = claim(blamer, &blamer->charged, key, sizeof *site);
    struct page_walk *walk = &blamer->walk;

    if (!site)
        return;
    page_walk_move(walk, &blamer->state->resident, block_first_page(block), block_end_page(block));
    while (page_walk_next(walk)) {
        uint64_t own = block_bytes_on(block, walk->page), all = walk->record->payload;

        resident += own;
        if (walk->record->rest == PART_PINNED && all < AK_PAGE)
            pinned += (AK_PAGE - all) * own * FRACTIONS / all;
    }
    site->key = key;
    site->measures[CHARGE_RESIDENT] += resident;
    site->measures[CHARGE_PINNED] += pinned;
    site->measures[CHARGE_UNTOUCHED] += block->size - resident;
}

/* The bytes of one part in a range of pages. */
static uint64_t part_bytes(const struct blamer *blamer, enum part part, uint64_t first,
                           uint64_t end)
{
    struct page_walk walk = residency_walk(&blamer->state->resident, first, end);
    uint64_t bytes = 0;

    while (page_walk_next(&walk))
        bytes += walk.record->rest == part ? AK_PAGE - walk.record->payload : 0;
    return bytes;
}

static void charge_mappings(struct blamer *blamer)
{
    const struct mapping *mapping = blamer->state->mappings.items.items;

    for (size_t i = 0; i < blamer->state->mappings.count; i++, mapping++) {
        uint64_t bytes = mapping->owner == OWNER_PROGRAM
                             ? part_bytes(blamer, PART_MAPPED, mapping->first, mapping->end)
                             : 0;

        if (bytes)
            charge(blamer, blame_key(blamer->sites, mapping->stack, mapping->asked_bytes),
                   CHARGE_MAPPED, bytes);
    }
}

static void find_break(struct blamer *blamer)
{
    const struct ak_snapshot *snapshot = blamer->state->snapshot;

    for (size_t i = 0; i < snapshot->region_count; i++) {
        const struct ak_range *region = &snapshot->regions[i];

        if (region->kind != AK_REGION_BREAK)
            continue;
        blamer->break_first = blamer->break_end ? blamer->break_first : region->address / AK_PAGE;
        blamer->break_end = (region->address + region->bytes) / AK_PAGE;
    }
}

static void note_top(struct blamer *blamer, const struct placed_block *block)
{
    uint64_t page = block_first_page(block);
    bool is_below_break = page >= blamer->break_first && page < blamer->break_end;
    uint64_t first = is_below_break ? blamer->break_first : page - page % HEAP_PAGES;
    struct heap_top *top = claim(blamer, &blamer->tops, first, sizeof *top);
    struct placed_block lower = *block;

    if (!top)
        return;
    top->first_page = first;
    if (block->address > top->highest.address) {
        lower = top->highest;
        top->highest = *block;
    }
    if (lower.size && key_of(blamer, &lower) != key_of(blamer, &top->highest))
        top->others_end = ak_max(top->others_end, block_end_page(&lower));
}

/* Were that site's blocks elsewhere, the heap could shrink down to the other sites' blocks. */
static void charge_tops(struct blamer *blamer)
{
    const struct heap_top *top = blamer->tops.items.items;

    for (size_t i = 0; i < blamer->tops.numbers.count; i++, top++)
        charge(blamer, key_of(blamer, &top->highest), CHARGE_RETAINED,
               part_bytes(blamer, PART_RETAINED, ak_max(top->first_page, top->others_end),
                          block_first_page(&top->highest)));
}

/* What rounding takes from the pinned bytes goes to the site with most, so that they add up. */
static bool copy_sites(const struct blamer *blamer, struct sites *sites)
{
    uint64_t left = part_bytes(blamer, PART_PINNED, 0, UINT64_MAX), *most = NULL;

    sites->items = calloc(blamer->charged.numbers.count + 1, sizeof *sites->items);
    for (; sites->items && sites->count < blamer->charged.numbers.count; sites->count++) {
        struct site *site = &sites->items[sites->count];

        *site = ((const struct site *)blamer->charged.items.items)[sites->count];
        site->measures[CHARGE_PINNED] /= FRACTIONS;
        left -= ak_min(left, site->measures[CHARGE_PINNED]);
        if (!most || site->measures[CHARGE_PINNED] > *most)
            most = &site->measures[CHARGE_PINNED];
    }
    if (most)
        *most += left;
    return sites->items != NULL;
}

bool blame_sites(const struct process_state *state, bool is_glibc, struct sites *sites)
{
    struct blamer blamer = {.state = state, .sites = sites};
    const struct placed_block *block = state->blocks.slots;
    bool done;

    find_break(&blamer);
    for (size_t slot = 0; slot < state->blocks.slot_count; slot++, block++) {
        if (!block->size)
            continue;
        charge_block(&blamer, block);
        if (is_glibc)
            note_top(&blamer, block);
    }
    charge_tops(&blamer);
    charge_mappings(&blamer);
    done = !blamer.is_out_of_memory && copy_sites(&blamer, sites);
    keyed_release(&blamer.charged);
    keyed_release(&blamer.tops);
    return done;
}
