/* Places each block's newly touched bytes in time, and sums them by stack and size.
 *
 * A look tells how much a block has gained since the last, but not when. A large gain is spread
 * over the rises of the process's RSS in between, as early as they allow. Any other is placed at
 * the block's birth if this is the first look, and else at the look itself.
 *
 * A buffer on reused pages shows what its forerunners touched too. So where the buffers of its kin
 * that had fresh pages were mostly untouched, it takes after those. */
#include "pass/touch_notes.h"

#include <stdlib.h>

enum {
    LARGE_BLOCK = 128 << 10, /* as in rep(5) */
    LARGE_GAIN = 1 << 20,
    STEPS_IN_A_GAIN = 32,
    ENOUGH_FRESH = 16, /* blocks to speak for their kin */
    /* Beyond this many records, and a few for each slot, blocks have no figures of their own. */
    SPARE_RECORDS = 1 << 19,
    RECORDS_PER_SLOT = 4,
};

/* All that RSS has risen by until an op, whatever it has fallen by. */
struct rise {
    uint64_t op, total;
};

struct sum {
    uint64_t count;
    double touched_bytes, bytes;
};

struct kin {
    struct sum all, fresh;
    struct ak_touched_share of_fresh;
};

struct noted_block {
    struct ak_touched_block figures;
    uint64_t reused_kin; /* 0 if its pages were fresh */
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

static struct kin *kin_at(const struct touch_notes *notes, uint64_t place)
{
    return (struct kin *)notes->kins.array.items + (place - 1);
}

static void add_to_sum(struct sum *sum, const struct watched_block *block)
{
    *sum = (struct sum){sum->count + 1, sum->touched_bytes + (double)block->bytes,
                        sum->bytes + (double)block->size};
}

/* Each fresh block has the same chance of being among the samples. */
static void add_fresh(struct kin *kin, const struct watched_block *block)
{
    uint64_t at;

    add_to_sum(&kin->fresh, block);
    at = kin->of_fresh.count < AK_TOUCH_SAMPLES ? kin->of_fresh.count++
                                                : ak_touches_draw(block->born, kin->fresh.count);
    if (at < AK_TOUCH_SAMPLES)
        kin->of_fresh.samples[at] = (float)block->bytes / (float)block->size;
}

static bool add_to_kin(struct touch_notes *notes, uint32_t stack, const struct watched_block *block)
{
    uint64_t key = ak_kin_of(stack, block->size), place = ak_table_get(&notes->kin_places, key);
    struct kin *kin = place ? kin_at(notes, place) : append(&notes->kins, sizeof *kin);

    if (!kin || (!place && !ak_table_put(&notes->kin_places, key, notes->kins.count)))
        return false;
    kin->of_fresh.kin = key;
    add_to_sum(&kin->all, block);
    if (!block->is_reused)
        add_fresh(kin, block);
    return true;
}

bool ak_touch_notes_close(struct touch_notes *notes, const struct watched_block *block)
{
    struct noted_block *added;

    if (!block->seen_op)
        return true;
    notes->has_untouched |= block->first < block->size;
    if (!add_to_kin(notes, block->stack, block) ||
        (block->size >= LARGE_BLOCK && !add_to_kin(notes, AK_ANY_STACK, block)))
        return false;
    if (!has_room(notes, &notes->blocks))
        return true;
    added = append(&notes->blocks, sizeof *added);
    if (added)
        *added = (struct noted_block){{block->born, block->first, block->bytes},
                                      block->is_reused ? ak_kin_of(block->stack, block->size) : 0};
    return added != NULL;
}

static bool is_lightly_used(const struct kin *kin)
{
    return kin->fresh.count >= ENOUGH_FRESH && kin->fresh.touched_bytes < kin->fresh.bytes / 2;
}

/* Buffers that follow one another on a page leave it resident if any of them reached it, so their
 * mean would not do. */
static struct ak_touched_share share_of(const struct kin *kin)
{
    float mean = (float)(kin->all.touched_bytes / kin->all.bytes);

    return is_lightly_used(kin) ? kin->of_fresh
                                : (struct ak_touched_share){kin->of_fresh.kin, 1, {mean}};
}

/* Returns how many keep their own figures. */
static size_t copy_blocks(const struct touch_notes *notes, struct ak_touched_block *to)
{
    const struct noted_block *blocks = notes->blocks.array.items;
    size_t count = 0;

    for (size_t i = 0; i < notes->blocks.count; i++) {
        uint64_t place = ak_table_get(&notes->kin_places, blocks[i].reused_kin);

        if (!place || !is_lightly_used(kin_at(notes, place)))
            to[count++] = blocks[i].figures;
    }
    return count;
}

struct ak_touches *ak_touch_notes_finish(const struct touch_notes *notes)
{
    const struct ak_touches most = {.block_count = notes->blocks.count,
                                    .fill_count = notes->fills.count,
                                    .share_count = notes->kins.count};
    struct ak_touches *touches = malloc(ak_touches_bytes(&most));

    if (!touches)
        return NULL;
    *touches = most;
    touches->block_count = copy_blocks(notes, ak_touches_blocks(touches));
    for (size_t i = 0; i < most.fill_count; i++)
        ak_touches_fills(touches)[i] = ((const struct ak_fill *)notes->fills.array.items)[i];
    for (size_t i = 0; i < most.share_count; i++)
        ak_touches_shares(touches)[i] = share_of(kin_at(notes, i + 1));
    qsort(ak_touches_blocks(touches), touches->block_count, sizeof(struct ak_touched_block),
          ak_touches_order);
    qsort(ak_touches_fills(touches), most.fill_count, sizeof(struct ak_fill), ak_touches_order);
    qsort(ak_touches_shares(touches), most.share_count, sizeof(struct ak_touched_share),
          ak_touches_order);
    return touches;
}

void ak_touch_notes_release(struct touch_notes *notes)
{
    ak_array_release(&notes->rises.array);
    ak_array_release(&notes->blocks.array);
    ak_array_release(&notes->fills.array);
    ak_array_release(&notes->kins.array);
    ak_table_release(&notes->kin_places);
}
