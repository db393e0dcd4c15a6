/* Counts the pages that only the lines which pin most have blocks on. Those pages would go, and the
 * lines' blocks would take new ones, packed tightly. */
#include "analyze/process/relief.h"

#include "analyze/process/blame.h"
#include "analyze/sites/names.h"

#include <stdlib.h>

/* A set of lines has a bit for each relief, and this one for all other lines. */
enum { OTHER_LINES = 1 << MOST_RELIEFS, LINE_SETS = 2 * OTHER_LINES };

struct tally {
    struct ak_table bits;          /* a site's line's bit, by the site's key */
    uint16_t *sets;                /* of the lines on each resident page */
    uint64_t pages[LINE_SETS];     /* that have just that set */
    uint64_t packed[MOST_RELIEFS]; /* the bytes that each line's blocks would take */
    struct page_walk walk;
};

bool relief_keep(struct kept_blocks *kept, struct process_state *state)
{
    const struct blocks *blocks = &state->blocks;

    kept->count = 0;
    for (size_t slot = 0; slot < blocks->slot_count; slot++) {
        if (!blocks->slots[slot].size)
            continue;
        if (!ak_array_reserve(&kept->blocks, kept->count + 1, sizeof *blocks->slots))
            return false;
        ((struct placed_block *)kept->blocks.items)[kept->count++] = blocks->slots[slot];
    }
    residency_release(&kept->resident);
    kept->resident = state->resident;
    state->resident = (struct residency){0};
    return true;
}

static bool choose_lines(struct account *account, struct tally *tally)
{
    const struct sites *sites = &account->focus->sites;
    uint32_t *line_of = calloc(sites->count + 1, sizeof *line_of);
    struct sites lines = {0};
    bool done = line_of && sites_by_line_numbered(sites, &lines, line_of);

    while (done && account->relief_count < MOST_RELIEFS) {
        size_t most = 0;

        for (size_t i = 0; i < lines.count; i++)
            if (lines.items[i].measures[CHARGE_PINNED] > lines.items[most].measures[CHARGE_PINNED])
                most = i;
        if (!lines.items[most].measures[CHARGE_PINNED])
            break;
        for (size_t i = 0; done && i < sites->count; i++)
            done = line_of[i] != most ||
                   ak_table_put(&tally->bits, sites->items[i].key, 1U << account->relief_count);
        account->reliefs[account->relief_count++].line = lines.items[most];
        lines.items[most].measures[CHARGE_PINNED] = 0;
    }
    free(lines.items);
    free(line_of);
    return done;
}

/* A block needs a header and alignment wherever it is. These are glibc's. */
static uint64_t packed_bytes(uint64_t resident)
{
    return resident ? ak_max(ak_round_up(resident + 8, 16), 32) : 0;
}

static void mark_block(struct tally *tally, const struct residency *resident,
                       const struct placed_block *block, uint64_t key)
{
    struct page_walk *walk = &tally->walk;
    unsigned bit = (unsigned)ak_table_get(&tally->bits, key);
    uint64_t bytes = 0;

    page_walk_move(walk, resident, block_first_page(block), block_end_page(block));
    while (page_walk_next(walk)) {
        tally->sets[walk->index] |=
            (uint16_t)(bit && walk->record->rest == PART_PINNED ? bit : bit | OTHER_LINES);
        bytes += block_bytes_on(block, walk->page);
    }
    if (bit)
        tally->packed[__builtin_ctz(bit)] += packed_bytes(bytes);
}

static uint64_t freed_by(const struct tally *tally, unsigned lines)
{
    uint64_t freed = 0, taken = 0;

    for (unsigned set = 1; set < LINE_SETS; set++)
        freed += set & ~lines ? 0 : tally->pages[set] * AK_PAGE;
    for (unsigned i = 0; i < MOST_RELIEFS; i++)
        taken += lines >> i & 1 ? tally->packed[i] : 0;
    return freed - ak_min(freed, ak_round_up(taken, AK_PAGE));
}

bool relief_find(struct account *account, const struct kept_blocks *kept)
{
    struct tally tally = {.sets = calloc(kept->resident.page_count + 1, sizeof *tally.sets)};
    const struct placed_block *block = kept->blocks.items;
    bool done = tally.sets && choose_lines(account, &tally);

    for (size_t i = 0; done && i < kept->count; i++, block++)
        mark_block(&tally, &kept->resident, block,
                   blame_key(&account->focus->sites, block->stack, block->size));
    for (size_t i = 0; done && i < kept->resident.page_count; i++)
        tally.pages[tally.sets[i]]++;
    for (unsigned i = 0; i < account->relief_count; i++) {
        account->reliefs[i].packed = tally.packed[i];
        account->reliefs[i].alone = freed_by(&tally, 1U << i);
        account->reliefs[i].together = freed_by(&tally, (2U << i) - 1);
    }
    free(tally.sets);
    ak_table_release(&tally.bits);
    return done;
}

void kept_blocks_release(struct kept_blocks *kept)
{
    ak_array_release(&kept->blocks);
    residency_release(&kept->resident);
}
