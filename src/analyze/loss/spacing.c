/* A span is the request and the smallest overhead, rounded up to the alignment. It is more only for
 * sizes that the solution is seen to round further, as to a minimum block or a power of two. */
#include "analyze/loss/spacing.h"

#include <stdlib.h>

enum { MOST_SIZES = 1 << 17, LARGEST_ALIGNMENT = 16, ENOUGH_PAIRS = 8 };

struct size_record {
    uint64_t size;
    uint64_t distance; /* the least to the next payload; UINT64_MAX if there was none */
    uint64_t address;  /* where that was first seen */
    bool is_repeated;  /* at another address */
    struct span_guess span;
};

void fingerprint_add(struct fingerprint *fingerprint, const struct ak_op *op,
                     const struct ak_placement *placement)
{
    uint64_t digest = (fingerprint->digest ^ placement->heap_bytes) * AK_HASH_FACTOR;

    if (op->size && !fingerprint->first_address)
        fingerprint->first_address = placement->address;
    digest ^= op->size ? placement->address - fingerprint->first_address : 0;
    fingerprint->digest = (digest ^ digest >> 32) * AK_HASH_FACTOR;
}

bool spacing_start(struct spacing *spacing, uint32_t slots)
{
    *spacing = (struct spacing){.lowest = UINT64_MAX,
                                .overhead = UINT64_MAX,
                                .least_span = UINT64_MAX,
                                .least_to_break = INT64_MAX,
                                .sizes = calloc(MOST_SIZES, sizeof *spacing->sizes)};
    return row_start(&spacing->row, slots) && spacing->sizes;
}

static struct size_record *record_of(const struct spacing *spacing, uint64_t size)
{
    uint64_t position = ak_table_get(&spacing->positions, size);

    return position ? &spacing->sizes[position - 1] : NULL;
}

static bool add_size(struct spacing *spacing, uint64_t size)
{
    size_t count = spacing->positions.count;

    if (count == MOST_SIZES || ak_table_get(&spacing->positions, size))
        return true;
    spacing->sizes[count] = (struct size_record){.size = size, .distance = UINT64_MAX};
    return ak_table_put(&spacing->positions, size, count + 1);
}

static void note_pair(struct spacing *spacing, uint32_t lower_slot, uint32_t upper_slot)
{
    const struct row_payload *lower = &spacing->row.payloads[lower_slot];
    uint64_t distance = spacing->row.payloads[upper_slot].address - lower->address;
    struct size_record *record = record_of(spacing, lower->size);

    if (distance - lower->size < spacing->overhead) {
        spacing->overhead = distance - lower->size;
        spacing->pairs_at_least = 0;
    }
    spacing->pairs++;
    spacing->pairs_at_least += distance - lower->size == spacing->overhead;
    spacing->least_span = ak_min(spacing->least_span, distance);
    if (record && distance < record->distance)
        *record = (struct size_record){
            .size = lower->size, .distance = distance, .address = lower->address};
    else if (record && distance == record->distance)
        record->is_repeated |= lower->address != record->address;
}

static bool note_op(struct spacing *spacing, const struct ak_op *op,
                    const struct ak_placement *placement)
{
    struct row *row = &spacing->row;
    int64_t to_break = (int64_t)(placement->heap_bytes - placement->address - op->size);
    uint32_t above;

    fingerprint_add(&spacing->fingerprint, op, placement);
    spacing->has_shrunk |= placement->heap_bytes < placement->peak_heap_bytes;
    spacing->has_empty_blocks |= !op->size && placement->address;
    if (op->slot >= row->top)
        return true;
    if (row->payloads[op->slot].size)
        row_remove(row, op->slot);
    if (!op->size)
        return true;
    if (!add_size(spacing, op->size) ||
        !row_insert(row, op->slot, placement->address, op->size, &above))
        return false;
    spacing->lowest = ak_min(spacing->lowest, placement->address);
    spacing->strides |= placement->address - spacing->fingerprint.first_address;
    if (to_break < spacing->least_to_break)
        spacing->least_to_break = to_break;
    if (row->payloads[op->slot].below != NO_SLOT)
        note_pair(spacing, row->payloads[op->slot].below, op->slot);
    if (above != row->top)
        note_pair(spacing, op->slot, above);
    return true;
}

bool spacing_note(struct spacing *spacing, const struct ak_batch *batch,
                  const struct ak_placement *placements)
{
    for (size_t i = 0; i < batch->count; i++)
        if (!note_op(spacing, &batch->ops[i], &placements[i]))
            return false;
    return true;
}

/* What lies below the lowest payload has a header in it, and what lies between a payload and the
 * break has a footer, so together they bound the overhead too. */
static void settle_overhead(struct spacing *spacing, uint64_t heap_start)
{
    uint64_t front = spacing->lowest - heap_start;
    uint64_t at_ends = spacing->lowest + (uint64_t)spacing->least_to_break;

    spacing->is_guess = spacing->pairs < ENOUGH_PAIRS && spacing->pairs_at_least < 2 &&
                        spacing->overhead > front + SPAN_SLACK;
    spacing->overhead = ak_min(spacing->overhead, at_ends);
    if (spacing->is_guess)
        spacing->overhead = ak_min(spacing->overhead, front + SPAN_SLACK);
}

static struct span_guess plain_span(const struct spacing *spacing, uint64_t size)
{
    uint64_t strides = spacing->strides | LARGEST_ALIGNMENT;
    uint64_t span = ak_round_up(size + spacing->overhead, strides & -strides);

    return (struct span_guess){span, ak_max(span, ak_min(spacing->least_span, span + SPAN_SLACK))};
}

/* The last of these sizes was seen `distance` from the next payload, and no size from the first up
 * was seen nearer. If that happened in two places, it is a size class and not chance. */
static void settle_spans(const struct spacing *spacing, struct size_record *first,
                         const struct size_record *last)
{
    uint64_t distance = last->distance;
    bool is_class = false, has_begun = false;

    for (const struct size_record *record = first; record <= last; record++)
        if (record->distance == distance)
            is_class |= record->is_repeated || record->address != last->address;
    for (struct size_record *record = first; record <= last; record++) {
        struct span_guess *span = &record->span;

        *span = plain_span(spacing, record->size);
        has_begun |= record->distance == distance;
        if (has_begun && is_class && distance <= 2 * (span->likely + SPAN_SLACK))
            *span = (struct span_guess){distance, distance};
        else if (has_begun && distance <= span->likely + SPAN_SLACK)
            span->safe = distance;
    }
}

static int by_size(const void *a, const void *b)
{
    uint64_t first = ((const struct size_record *)a)->size;
    uint64_t second = ((const struct size_record *)b)->size;

    return (first > second) - (first < second);
}

void spacing_finish(struct spacing *spacing, uint64_t heap_start)
{
    struct size_record *records = spacing->sizes;
    size_t count = spacing->positions.count;

    settle_overhead(spacing, heap_start);
    qsort(records, count, sizeof *records, by_size);
    for (size_t i = 0; i < count; i++)
        ak_table_probe(&spacing->positions, records[i].size)->value = i + 1;
    for (size_t end = count, first; end; end = first) {
        first = end - 1;
        while (first && records[first - 1].distance >= records[end - 1].distance)
            first--;
        settle_spans(spacing, &records[first], &records[end - 1]);
    }
}

struct span_guess spacing_span(const struct spacing *spacing, uint64_t size)
{
    const struct size_record *record = record_of(spacing, size);

    return record ? record->span : plain_span(spacing, size);
}

void spacing_release(struct spacing *spacing)
{
    row_release(&spacing->row);
    free(spacing->sizes);
    ak_table_release(&spacing->positions);
}
