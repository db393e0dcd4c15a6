/* Places each block's newly touched bytes in time, and sums them by stack and size.
 *
 * A look tells how much a block has gained since the last, but not when. A large gain is spread
 * over the rises of the process's RSS in between, as early as they allow. Any other is placed at
 * the block's birth if this is the first look, and else at the look itself. */
#include "pass/touch_notes.h"

#include <stdlib.h>
#include <string.h>

enum {
    LARGE_BLOCK = 128 << 10, /* as in rep(5) */
    LARGE_GAIN = 1 << 20,
    STEPS_IN_A_GAIN = 32,
    /* Beyond this many records, and a few for each slot, blocks have no figures of their own. */
    SPARE_RECORDS = 1 << 19,
    RECORDS_PER_SLOT = 4,
};

/* All that RSS has risen by until an op, whatever it has fallen by. */
struct rise {
    uint64_t op, total;
};

/* NULL if memory ran out. */
static void *append(struct touch_list *list, size_t size)
{
    if (!ak_array_reserve(&list->array, list->count + 1, size))
        return NULL;
    return (char *)list->array.items + list->count++ * size;
}

static bool has_room(const struct touch_notes *notes, const struct touch_list *list)
{
    return list->count < SPARE_RECORDS + (size_t)notes->slots * RECORDS_PER_SLOT;
}

static uint64_t total_of(const struct touch_notes *notes, size_t rises)
{
    return rises ? ((const struct rise *)notes->rises.array.items)[rises - 1].total : 0;
}

bool ak_touch_notes_rss(struct touch_notes *notes, uint64_t op, uint64_t bytes)
{
    uint64_t before = notes->rss_bytes, total = total_of(notes, notes->rises.count);
    struct rise *rise;

    notes->rss_bytes = bytes;
    notes->most_rss_bytes = ak_max(notes->most_rss_bytes, bytes);
    if (bytes <= before || !has_room(notes, &notes->rises))
        return true;
    rise = append(&notes->rises, sizeof *rise);
    if (rise)
        *rise = (struct rise){op, total + (bytes - before)};
    return rise != NULL;
}

static size_t rises_before(const struct touch_notes *notes, uint64_t op)
{
    const struct rise *rises = notes->rises.array.items;
    size_t low = 0, high = notes->rises.count;

    while (low < high) {
        size_t middle = low + (high - low) / 2;

        if (rises[middle].op < op)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool fill(struct touch_notes *notes, struct watched_block *block, uint64_t op,
                 uint64_t bytes)
{
    struct ak_fill *added;

    if (bytes <= block->bytes)
        return true;
    block->bytes = bytes;
    if (op == block->born)
        block->first = bytes;
    if (op == block->born || !has_room(notes, &notes->fills))
        return true;
    added = append(&notes->fills, sizeof *added);
    if (added)
        *added = (struct ak_fill){op, block->born, bytes};
    return added != NULL;
}

/* What RSS did not rise for lay on pages that were resident already. */
static bool spread(struct touch_notes *notes, struct watched_block *block, uint64_t bytes)
{
    const struct rise *rises = notes->rises.array.items;
    size_t at = rises_before(notes, block->seen_op ? block->seen_op + 1 : block->born);
    uint64_t base = total_of(notes, at), risen = total_of(notes, notes->rises.count) - base;
    uint64_t step = (bytes - block->bytes) / STEPS_IN_A_GAIN, start;

    if (!block->seen_op && !fill(notes, block, block->born, bytes - ak_min(bytes, risen)))
        return false;
    for (start = block->bytes; at < notes->rises.count && block->bytes < bytes; at++) {
        uint64_t reached = ak_min(start + (rises[at].total - base), bytes);

        if ((reached == bytes || reached >= block->bytes + step) &&
            !fill(notes, block, rises[at].op, reached))
            return false;
    }
    return true;
}

bool ak_touch_notes_see(struct touch_notes *notes, struct watched_block *block, uint64_t op,
                        uint64_t touched_bytes)
{
    bool is_spread = touched_bytes >= block->bytes + LARGE_GAIN && has_room(notes, &notes->fills);
    bool done = (!is_spread || spread(notes, block, touched_bytes)) &&
                fill(notes, block, block->seen_op || is_spread ? op : block->born, touched_bytes);

    block->seen_op = op;
    return done;
}

static bool add_to_share(struct touch_notes *notes, uint32_t stack,
                         const struct watched_block *block)
{
    uint64_t kin = ak_kin_of(stack, block->size), place = ak_table_get(&notes->share_places, kin);
    struct ak_touched_share *share;

    if (place) {
        share = (struct ak_touched_share *)notes->shares.array.items + (place - 1);
    } else {
        share = append(&notes->shares, sizeof *share);
        if (!share || !ak_table_put(&notes->share_places, kin, notes->shares.count))
            return false;
        share->kin = kin;
    }
    share->touched_bytes += (double)block->bytes;
    share->bytes += (double)block->size;
    return true;
}

bool ak_touch_notes_close(struct touch_notes *notes, const struct watched_block *block)
{
    struct ak_touched_block *added;

    if (!block->seen_op)
        return true;
    notes->has_untouched |= block->first < block->size;
    if (!add_to_share(notes, block->stack, block) ||
        (block->size >= LARGE_BLOCK && !add_to_share(notes, AK_ANY_STACK, block)))
        return false;
    if (!has_room(notes, &notes->blocks))
        return true;
    added = append(&notes->blocks, sizeof *added);
    if (added)
        *added = (struct ak_touched_block){block->born, block->first, block->bytes};
    return added != NULL;
}

static void copy_sorted(void *to, const struct touch_list *list, size_t size)
{
    if (list->count)
        qsort(memcpy(to, list->array.items, list->count * size), list->count, size,
              ak_touches_order);
}

struct ak_touches *ak_touch_notes_finish(const struct touch_notes *notes)
{
    const struct ak_touches counts = {.block_count = notes->blocks.count,
                                      .fill_count = notes->fills.count,
                                      .share_count = notes->shares.count};
    struct ak_touches *touches = malloc(ak_touches_bytes(&counts));

    if (!touches)
        return NULL;
    *touches = counts;
    copy_sorted(ak_touches_blocks(touches), &notes->blocks, sizeof(struct ak_touched_block));
    copy_sorted(ak_touches_fills(touches), &notes->fills, sizeof(struct ak_fill));
    copy_sorted(ak_touches_shares(touches), &notes->shares, sizeof(struct ak_touched_share));
    return touches;
}

void ak_touch_notes_release(struct touch_notes *notes)
{
    ak_array_release(&notes->rises.array);
    ak_array_release(&notes->blocks.array);
    ak_array_release(&notes->fills.array);
    ak_array_release(&notes->shares.array);
    ak_table_release(&notes->share_places);
}
