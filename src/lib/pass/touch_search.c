/* Follows the live blocks at their recorded addresses, and looks at them in each snapshot and in
 * each event of a large block. */
#include "pass/touch_search.h"

#include "base/table.h"
#include "context/reader.h"
#include "pass/touch_notes.h"

#include <stdlib.h>

/* Pages are 4 KiB in a context file. */
enum { PAGE = 4096, PAGES_IN_A_MASK = 64 };

/* A larger block may have a mapping of its own, whose pages are fresh at any address. */
enum { LARGEST_BUFFER = 256 << 10 };

struct slot {
    uint64_t address;      /* of a watched block, or 0 */
    uint64_t whole_calloc; /* the size of one from calloc that was seen wholly resident, or 0 */
};

struct ak_touch_search {
    struct ak_input *input;
    struct touch_notes notes;
    uint64_t op; /* how many have been taken */
    struct ak_array slots;
    struct ak_array watched; /* the live blocks that may still have untouched pages */
    struct ak_table places;  /* a block's place in `watched`, from 1, by its address */
    struct ak_table used; /* masks of the pages that buffers have had, by page / PAGES_IN_A_MASK */

    struct ak_process_stream *events, *snapshots;
    const struct ak_event *event;       /* the next */
    const struct ak_snapshot *snapshot; /* likewise */
    uint64_t due_op;                    /* the earlier of their ops */
    uint64_t most_rss_bytes;
    uint64_t whole_calloc_bytes, most_whole_calloc_bytes;
    bool has_failed;
    struct ak_error *error;
};

static bool no_memory(struct ak_touch_search *search)
{
    return ak_fail(search->error, "out of memory for the table of touched blocks");
}

static struct watched_block *watched_at(const struct ak_touch_search *search, size_t index)
{
    return (struct watched_block *)search->watched.items + index;
}

static struct slot *slot_at(const struct ak_touch_search *search, uint32_t slot)
{
    return (struct slot *)search->slots.items + slot;
}

static bool stop_watching(struct ak_touch_search *search, uint64_t address)
{
    uint64_t place = ak_table_take(&search->places, address);
    struct watched_block *block, *last;

    if (!place)
        return true;
    block = watched_at(search, place - 1);
    last = watched_at(search, search->places.count);
    slot_at(search, block->slot)->address = 0;
    if (!ak_touch_notes_close(&search->notes, block))
        return no_memory(search);
    if (block != last) {
        *block = *last;
        ak_table_probe(&search->places, block->address)->value = place;
    }
    return true;
}

/* Notes the pages that lie wholly in the block, and whether a buffer has had any of them. */
static bool use_pages(struct ak_touch_search *search, struct watched_block *block)
{
    uint64_t page = ak_round_up(block->address, PAGE) / PAGE;
    uint64_t end = (block->address + block->size) / PAGE;

    for (uint64_t count; page < end; page += count) {
        struct ak_table_entry *entry = ak_table_claim(&search->used, page / PAGES_IN_A_MASK);
        uint64_t mask;

        if (!entry)
            return no_memory(search);
        count = ak_min(end - page, PAGES_IN_A_MASK - page % PAGES_IN_A_MASK);
        mask = UINT64_MAX >> (PAGES_IN_A_MASK - count) << page % PAGES_IN_A_MASK;
        block->is_reused |= (entry->value & mask) != 0;
        entry->value |= mask;
    }
    return true;
}

static bool watch(struct ak_touch_search *search, const struct ak_op *op,
                  const struct ak_op_context *context)
{
    size_t index;

    /* The address is in use only if a free was missed. */
    if (!stop_watching(search, context->address))
        return false;
    index = search->places.count;
    if (!ak_array_reserve(&search->watched, index + 1, sizeof(struct watched_block)) ||
        !ak_table_put(&search->places, context->address, index + 1))
        return no_memory(search);
    *watched_at(search, index) =
        (struct watched_block){.address = context->address,
                               .size = op->size,
                               .born = search->op,
                               .stack = context->stack,
                               .slot = op->slot,
                               .is_calloc = context->call == AK_CALL_CALLOC};
    slot_at(search, op->slot)->address = context->address;
    return op->size > LARGEST_BUFFER || use_pages(search, watched_at(search, index));
}

/* A block's last page is often resident only for the sake of what follows it, and the last page
 * that the program reached is on average half used. */
static uint64_t touched_bytes(const struct watched_block *block, uint64_t resident)
{
    uint64_t tail = (block->address + block->size) % PAGE;

    if (resident >= block->size)
        return block->size;
    if (resident >= tail && (block->address + resident - tail) % PAGE == 0)
        resident -= tail;
    return resident > PAGE ? resident - PAGE / 2 : 1;
}

static bool look(struct ak_touch_search *search, struct watched_block *block, uint64_t resident)
{
    if (!ak_touch_notes_see(&search->notes, block, search->op, touched_bytes(block, resident)))
        return no_memory(search);
    if (block->bytes < block->size)
        return true;
    if (block->is_calloc) {
        slot_at(search, block->slot)->whole_calloc = block->size;
        search->whole_calloc_bytes += block->size;
        search->most_whole_calloc_bytes =
            ak_max(search->most_whole_calloc_bytes, search->whole_calloc_bytes);
    }
    return stop_watching(search, block->address);
}

static uint64_t resident_bytes(const struct ak_snapshot *snapshot,
                               const struct watched_block *block)
{
    const struct ak_range *runs = snapshot->resident;
    uint64_t end = block->address + block->size, bytes = 0;
    size_t low = 0, high = snapshot->resident_count;

    while (low < high) {
        size_t middle = low + (high - low) / 2;

        if (runs[middle].address + runs[middle].bytes <= block->address)
            low = middle + 1;
        else
            high = middle;
    }
    for (; low < snapshot->resident_count && runs[low].address < end; low++)
        bytes += ak_min(runs[low].address + runs[low].bytes, end) -
                 ak_max(runs[low].address, block->address);
    return bytes;
}

/* From the last block down, since one that is no longer watched gives its place to the last. */
static bool take_snapshot(struct ak_touch_search *search)
{
    search->most_rss_bytes =
        ak_max(search->most_rss_bytes, ak_snapshot_rss_bytes(search->snapshot));
    for (size_t i = search->places.count; i--;) {
        struct watched_block *block = watched_at(search, i);

        if (!look(search, block, resident_bytes(search->snapshot, block)))
            return false;
    }
    return ak_process_next_snapshot(search->snapshots, &search->snapshot, search->error);
}

static bool take_event(struct ak_touch_search *search)
{
    const struct ak_event *event = search->event;
    uint64_t place =
        event->kind == AK_EVENT_TOUCHED ? ak_table_get(&search->places, event->values[0]) : 0;

    if (event->kind == AK_EVENT_RSS &&
        !ak_touch_notes_rss(&search->notes, search->op, event->values[0]))
        return no_memory(search);
    if (place && !look(search, watched_at(search, place - 1), event->values[2]))
        return false;
    return ak_process_next_event(search->events, &search->event, search->error);
}

static bool take_what_is_due(struct ak_touch_search *search)
{
    while (search->event && search->event->op <= search->op)
        if (!take_event(search))
            return false;
    while (search->snapshot && search->snapshot->op <= search->op)
        if (!take_snapshot(search))
            return false;
    search->due_op = ak_min(search->event ? search->event->op : UINT64_MAX,
                            search->snapshot ? search->snapshot->op : UINT64_MAX);
    return true;
}

static bool end_block(struct ak_touch_search *search, struct slot *slot)
{
    if (slot->whole_calloc) {
        search->whole_calloc_bytes -= slot->whole_calloc;
        slot->whole_calloc = 0;
    }
    return !slot->address || stop_watching(search, slot->address);
}

static bool take_op(struct ak_touch_search *search, const struct ak_op *op,
                    const struct ak_op_context *context)
{
    search->op++;
    if (op->kind != AK_OP_ALLOC && op->slot != AK_NO_SLOT &&
        (search->places.count || search->whole_calloc_bytes) &&
        !end_block(search, slot_at(search, op->slot)))
        return false;
    /* No real block reaches the top half of the addresses, where sums would wrap. */
    if (op->size >= AK_PARTLY_TOUCHED_FROM && context->address &&
        !((context->address | op->size) >> 62) && !watch(search, op, context))
        return false;
    return search->op < search->due_op || take_what_is_due(search);
}

static bool take_batch(void *state, const struct ak_batch *batch)
{
    struct ak_touch_search *search = state;

    for (size_t i = 0; i < batch->count && !search->has_failed; i++)
        search->has_failed = !take_op(search, &batch->ops[i], &batch->contexts[i]);
    return !search->has_failed && search->due_op != UINT64_MAX;
}

static bool start(struct ak_touch_search *search, struct ak_input_reader *reader)
{
    const struct ak_input *input = search->input;

    search->events = ak_process_stream_open(input->context, search->error);
    search->snapshots = ak_process_stream_open(input->context, search->error);
    if (!search->events || !search->snapshots ||
        !ak_process_next_event(search->events, &search->event, search->error) ||
        !ak_process_next_snapshot(search->snapshots, &search->snapshot, search->error))
        return false;
    if (!search->event && !search->snapshot)
        return true;
    if (!ak_array_reserve(&search->slots, input->survey.slots + 1UL, sizeof(struct slot)))
        return no_memory(search);
    *reader = (struct ak_input_reader){take_batch, search};
    return take_what_is_due(search);
}

struct ak_touch_search *ak_touch_search_begin(struct ak_input *input,
                                              struct ak_input_reader *reader,
                                              struct ak_error *error)
{
    struct ak_touch_search *search = malloc(sizeof *search);

    if (!search) {
        ak_error_set(error, "out of memory");
        return NULL;
    }
    *search = (struct ak_touch_search){
        .input = input, .notes.slots = input->survey.slots, .error = error};
    if (!input->context_ops || start(search, reader))
        return search;
    ak_touch_search_end(search, false);
    return NULL;
}

static bool conclude(struct ak_touch_search *search)
{
    struct ak_input *input = search->input;

    while (search->places.count)
        if (!stop_watching(search, watched_at(search, 0)->address))
            return false;
    input->whole_calloc_bytes = search->most_whole_calloc_bytes;
    if (!search->notes.has_untouched)
        return true;
    input->touches = ak_touch_notes_finish(&search->notes);
    if (!input->touches)
        return no_memory(search);
    input->touches->peak_op = input->survey.peak_op;
    search->most_rss_bytes = ak_max(search->most_rss_bytes, search->notes.most_rss_bytes);
    if (search->most_rss_bytes)
        input->touches->untouched_bytes =
            ak_less(input->survey.peak_live_bytes, search->most_rss_bytes);
    return true;
}

bool ak_touch_search_end(struct ak_touch_search *search, bool was_read)
{
    bool done = was_read && !search->has_failed && conclude(search);

    ak_process_stream_close(search->events);
    ak_process_stream_close(search->snapshots);
    ak_array_release(&search->slots);
    ak_array_release(&search->watched);
    ak_table_release(&search->places);
    ak_table_release(&search->used);
    ak_touch_notes_release(&search->notes);
    free(search);
    return done;
}

bool ak_find_touches(struct ak_input *input, struct ak_error *error)
{
    struct ak_input_reader reader = {0};
    struct ak_touch_search *search = ak_touch_search_begin(input, &reader, error);

    return search && ak_touch_search_end(search, ak_input_stream_to_all(input, &reader, 1, error));
}

uint64_t ak_peak_touched_bytes(const struct ak_input *input)
{
    return input->survey.peak_live_bytes - (input->touches ? input->touches->untouched_bytes : 0);
}
