/* Keeps the holes current after each op, and marks those that growth passes over. A hole is on
 * offer in the row while it has unmarked bytes, so marking takes amortized logarithmic time. */
#include "analyze/loss/growth.h"

#include <stdlib.h>

/* A live block, and the hole below it. */
struct stretch {
    struct span_guess span;
    uint64_t remainder; /* what the block left of its hole, until some of that is used */
    uint64_t marked;
    uint64_t largest_freed; /* the largest span that was freed into the hole; 1 if not known */
    bool is_merger;         /* it was made from more than one freed block */
};

static uint64_t excess(uint64_t a, uint64_t b)
{
    return a - ak_min(a, b);
}

bool growth_start(struct growth *growth, const struct spacing *spacing, uint64_t heap_start)
{
    uint32_t slots = spacing->row.top;

    *growth = (struct growth){.spacing = spacing,
                              .heap_start = heap_start,
                              .stretches = calloc((size_t)slots + 1, sizeof *growth->stretches),
                              .most_overhang = INT64_MIN,
                              .least_overhang = INT64_MAX};
    return row_start(&growth->row, slots) && growth->stretches;
}

static uint64_t hole_start(const struct growth *growth, uint32_t slot)
{
    uint32_t below = growth->row.payloads[slot].below;

    return below == NO_SLOT
               ? growth->spacing->lowest
               : growth->row.payloads[below].address + growth->stretches[below].span.safe;
}

/* The last hole ends only as near the break as the solution has shown that a span can. */
static uint64_t hole_end(const struct growth *growth, uint32_t slot)
{
    uint64_t shortfall = growth->most_overhang < 0 ? -(uint64_t)growth->most_overhang : 0;

    if (slot != growth->row.top)
        return growth->row.payloads[slot].address;
    return growth->heap_start + excess(growth->heap_bytes, shortfall) + growth->figures.overhang;
}

static uint64_t hole_bytes(const struct growth *growth, uint32_t slot)
{
    return excess(hole_end(growth, slot), hole_start(growth, slot));
}

/* Gives the hole as many of `marked` bytes as it holds. */
static bool set_marked(struct growth *growth, uint32_t slot, uint64_t marked)
{
    struct stretch *stretch = &growth->stretches[slot];
    uint64_t bytes = hole_bytes(growth, slot);

    marked = ak_min(marked, bytes);
    stretch->marked = marked;
    return row_offer(&growth->row, slot, marked < bytes ? bytes : 0);
}

static bool refresh(struct growth *growth, uint32_t slot)
{
    return set_marked(growth, slot, growth->stretches[slot].marked);
}

static bool take_out(struct growth *growth, uint32_t slot)
{
    struct stretch *gone = &growth->stretches[slot];
    uint32_t above = row_remove(&growth->row, slot);
    struct stretch *hole = &growth->stretches[above];

    growth->span_bytes -= gone->span.likely;
    growth->blocks--;
    hole->is_merger = hole->largest_freed || gone->largest_freed;
    hole->largest_freed = ak_max(ak_max(hole->largest_freed, gone->largest_freed), gone->span.safe);
    hole->marked += gone->marked;
    return refresh(growth, above);
}

/* The largest of the freed blocks may be the one that was taken. */
static void forget_sizes(struct stretch *hole, uint64_t bytes_left)
{
    hole->is_merger &= bytes_left != 0;
    hole->largest_freed = hole->is_merger;
}

/* What a new block leaves of its hole stays with it if that is too small to be a block. */
static void note_remainder(struct growth *growth, uint32_t slot, uint32_t above)
{
    const struct spacing *spacing = growth->spacing;
    struct stretch *stretch = &growth->stretches[slot];
    uint32_t below = growth->row.payloads[slot].below;
    uint64_t rest = hole_bytes(growth, above);

    if (rest < spacing->least_span && rest <= spacing->overhead + SPAN_SLACK)
        stretch->span.safe += rest;
    else
        stretch->remainder = rest;
    if (below != NO_SLOT && hole_bytes(growth, slot) < growth->stretches[below].remainder) {
        growth->stretches[below].remainder = 0;
        growth->has_split = true;
    }
}

/* The block takes the hole's unmarked bytes first. */
static bool put_in(struct growth *growth, const struct ak_op *op, uint64_t address,
                   struct span_guess span)
{
    struct growth_figures *figures = &growth->figures;
    struct stretch *lower = &growth->stretches[op->slot], *upper;
    uint32_t above;

    if (!row_insert(&growth->row, op->slot, address, op->size, &above))
        return false;
    upper = &growth->stretches[above];
    *lower = (struct stretch){.span = span, .is_merger = upper->is_merger};
    note_remainder(growth, op->slot, above);
    forget_sizes(lower, hole_bytes(growth, op->slot));
    forget_sizes(upper, hole_bytes(growth, above));
    growth->span_bytes += span.likely;
    growth->blocks++;
    if (growth->span_bytes > figures->most_span_bytes) {
        figures->most_span_bytes = growth->span_bytes;
        figures->blocks_then = growth->blocks;
    }
    figures->highest_end = ak_max(figures->highest_end, address + span.likely - growth->heap_start);
    return set_marked(growth, op->slot, upper->marked) &&
           set_marked(growth, above, upper->marked - lower->marked);
}

static enum remedy remedy_for(const struct growth *growth, uint32_t slot, uint64_t need)
{
    uint32_t below = growth->row.payloads[slot].below;
    uint64_t remainder = below == NO_SLOT ? 0 : growth->stretches[below].remainder;
    uint64_t largest_freed = growth->stretches[slot].largest_freed;

    if (!growth->has_split && excess(hole_bytes(growth, slot), remainder) < need)
        return BY_SPLIT;
    return largest_freed && largest_freed < need ? BY_MERGE : BY_SEARCH;
}

/* Marks up to `*bytes` of the hole, and takes what it marked from that. */
static bool mark(struct growth *growth, uint32_t slot, enum remedy remedy, uint64_t *bytes)
{
    uint64_t before = growth->stretches[slot].marked, added;
    bool done = set_marked(growth, slot, before + *bytes);

    added = excess(growth->stretches[slot].marked, before);
    growth->figures.by_remedy[remedy] += added;
    growth->figures.avoidable += added;
    *bytes -= added;
    return done;
}

static void count_avoidable(struct growth *growth, const struct ak_op *op, uint64_t grown,
                            uint64_t start, uint64_t end)
{
    if (!growth->figures.avoidable_count++)
        growth->figures.first = (struct avoidable_growth){
            growth->ops, op->line, op->size, grown, start - growth->heap_start, end - start};
}

/* For a request that made the heap grow. A block that it moves is taken out if it could have
 * stayed; otherwise it was still in the way. */
static bool look_for_holes(struct growth *growth, const struct ak_op *op, uint64_t need,
                           uint64_t grown)
{
    const struct row_payload *old = &growth->row.payloads[op->slot];
    uint32_t slot = old->size ? row_above(&growth->row, old->address) : NO_SLOT;

    if (!refresh(growth, growth->row.top))
        return false;
    if (slot != NO_SLOT && old->address + need <= hole_end(growth, slot)) {
        count_avoidable(growth, op, grown, old->address, hole_end(growth, slot));
        return take_out(growth, op->slot) && mark(growth, slot, BY_RESIZE, &grown);
    }
    slot = row_find(&growth->row, need);
    if (slot != NO_SLOT)
        count_avoidable(growth, op, grown, hole_start(growth, slot), hole_end(growth, slot));
    for (; grown && slot != NO_SLOT; slot = row_find(&growth->row, need))
        if (!mark(growth, slot, remedy_for(growth, slot, need), &grown))
            return false;
    return true;
}

static void note_overhang(struct growth *growth, uint64_t end, uint64_t heap_bytes)
{
    int64_t overhang = (int64_t)(end - growth->heap_start - heap_bytes);

    if (overhang > growth->most_overhang)
        growth->most_overhang = overhang;
    if (heap_bytes > growth->heap_bytes && overhang < growth->least_overhang) {
        growth->least_overhang = overhang;
        growth->figures.overhang = overhang > 0 ? (uint64_t)overhang : 0;
    }
}

/* A block's span is no more than what lies between it and the break, and a header. */
static struct span_guess span_at(const struct growth *growth, uint64_t size, uint64_t address,
                                 uint64_t heap_bytes)
{
    struct span_guess span = spacing_span(growth->spacing, size);
    uint64_t most = excess(growth->spacing->lowest + heap_bytes, address);

    return (struct span_guess){ak_min(span.likely, most), ak_min(span.safe, most)};
}

static uint64_t free_bytes(const struct growth *growth)
{
    uint64_t front = growth->spacing->lowest - growth->heap_start;

    return excess(growth->heap_bytes + growth->figures.overhang, front + growth->span_bytes);
}

static bool note_request(struct growth *growth, const struct ak_op *op, uint64_t address,
                         uint64_t heap_bytes)
{
    struct growth_figures *figures = &growth->figures;
    const struct row_payload *old = &growth->row.payloads[op->slot];
    struct span_guess span = span_at(growth, op->size, address, heap_bytes);
    uint64_t grown = figures->highest_end ? excess(heap_bytes, growth->heap_bytes) : 0;
    bool stays = old->size && old->address == address;

    note_overhang(growth, address + span.likely, heap_bytes);
    figures->grown += grown;
    figures->grown_by_moves += old->size && !stays ? grown : 0;
    figures->has_reused |=
        !stays && address + op->size <= growth->heap_start + figures->highest_end;
    /* Extending the last block where it is costs only the difference, and is never blamed. */
    if (grown && !stays && !look_for_holes(growth, op, span.safe, grown))
        return false;
    if (old->size && !take_out(growth, op->slot))
        return false;
    growth->heap_bytes = heap_bytes;
    if (!put_in(growth, op, address, span))
        return false;
    figures->avoidable = ak_min(figures->avoidable, free_bytes(growth));
    return true;
}

static bool note_op(struct growth *growth, const struct ak_op *op,
                    const struct ak_placement *placement)
{
    uint64_t shift;

    growth->ops++;
    fingerprint_add(&growth->fingerprint, op, placement);
    shift = growth->spacing->fingerprint.first_address - growth->fingerprint.first_address;
    if (op->slot >= growth->row.top)
        return true;
    if (op->size)
        return note_request(growth, op, placement->address + shift, placement->heap_bytes);
    growth->heap_bytes = placement->heap_bytes;
    return !growth->row.payloads[op->slot].size || take_out(growth, op->slot);
}

bool growth_note(struct growth *growth, const struct ak_batch *batch,
                 const struct ak_placement *placements)
{
    for (size_t i = 0; i < batch->count; i++)
        if (!note_op(growth, &batch->ops[i], &placements[i]))
            return false;
    return true;
}

void growth_release(struct growth *growth)
{
    row_release(&growth->row);
    free(growth->stretches);
}
