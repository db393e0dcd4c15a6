/* Maps a trace's ids to slots: small numbers that are reused after a free. */
#include "trace/slots.h"

enum {
    FIRST_WINDOW = 1 << 16,
    WINDOW_PER_SLOT = 16,
    LONGEST_STEP = 256, /* moving the window further for one id would make sparse ids slow */
    SLOTS_AT_ONCE = 256,
};

static bool in_window(const struct ak_slots *slots, uint64_t id)
{
    return id < slots->window_end && slots->window_end - id <= slots->window_size;
}

static uint32_t *cell_of(const struct ak_slots *slots, uint64_t id)
{
    return (uint32_t *)slots->window.items + (id & (slots->window_size - 1));
}

/* Moves the window up to end after `id`, and the live ids that it leaves to the table. */
static bool advance(struct ak_slots *slots, uint64_t id)
{
    for (; slots->window_end <= id; slots->window_end++) {
        uint32_t *cell = cell_of(slots, slots->window_end);

        if (*cell && !ak_table_put(&slots->others, slots->window_end - slots->window_size, *cell))
            return false;
        *cell = 0;
    }
    return true;
}

/* Doubles the window. The ids of its new lower half stay in the table. */
static bool widen(struct ak_slots *slots)
{
    uint64_t half = slots->window_size;
    uint32_t *cells;

    if (!ak_array_reserve(&slots->window, ak_max(2 * half, FIRST_WINDOW), sizeof *cells))
        return false;
    cells = slots->window.items;
    slots->window_size = ak_max(2 * half, FIRST_WINDOW);
    for (uint64_t id = slots->window_end - ak_min(half, slots->window_end); id < slots->window_end;
         id++) {
        if (id & half) {
            *cell_of(slots, id) = cells[id & (half - 1)];
            cells[id & (half - 1)] = 0;
        }
    }
    return true;
}

static bool make_spare_slots(struct ak_slots *slots)
{
    uint32_t *spare;

    if (slots->made >= AK_NO_SLOT - SLOTS_AT_ONCE ||
        !ak_array_reserve(&slots->spare, (size_t)slots->made + SLOTS_AT_ONCE + 1, sizeof *spare))
        return false;
    if (slots->window_size <= (uint64_t)slots->made * WINDOW_PER_SLOT && !widen(slots))
        return false;
    spare = slots->spare.items;
    slots->made += SLOTS_AT_ONCE;
    for (; slots->spare_count < SLOTS_AT_ONCE; slots->spare_count++)
        spare[slots->spare_count] = slots->made - slots->spare_count;
    return true;
}

static uint32_t find(const struct ak_slots *slots, uint64_t id)
{
    uint32_t held = in_window(slots, id) ? *cell_of(slots, id) : 0;

    return held || id > slots->highest_id ? held : (uint32_t)ak_table_get(&slots->others, id);
}

static uint32_t take(struct ak_slots *slots, uint64_t id)
{
    uint32_t held = in_window(slots, id) ? *cell_of(slots, id) : 0;

    if (!held)
        return (uint32_t)ak_table_take(&slots->others, id);
    *cell_of(slots, id) = 0;
    return held;
}

static bool give_slot(struct ak_slots *slots, struct ak_op *op)
{
    uint32_t held;

    if (!slots->spare_count && !make_spare_slots(slots))
        return false;
    held = ((uint32_t *)slots->spare.items)[--slots->spare_count];
    op->slot = held - 1;
    slots->ids_may_repeat |= slots->allocations && op->id <= slots->highest_id;
    slots->highest_id = ak_max(slots->highest_id, op->id);
    slots->allocations++;
    if (op->id >= slots->window_end && op->id - slots->window_end < LONGEST_STEP &&
        !advance(slots, op->id))
        return false;
    if (!in_window(slots, op->id))
        return ak_table_put(&slots->others, op->id, held);
    *cell_of(slots, op->id) = held;
    return true;
}

static enum ak_slots_result assign_one(struct ak_slots *slots, struct ak_op *op)
{
    uint32_t held = op->kind == AK_OP_FREE ? take(slots, op->id) : find(slots, op->id);

    op->slot = held - 1;
    if (op->kind == AK_OP_FREE) {
        if (!held)
            return AK_SLOTS_DEAD_FREE;
        ((uint32_t *)slots->spare.items)[slots->spare_count++] = held;
        return AK_SLOTS_DONE;
    }
    if (held && op->kind == AK_OP_REALLOC)
        return AK_SLOTS_DONE;
    /* A live id is allocated again: its older block can never be freed, and so keeps its slot. */
    if (held)
        take(slots, op->id);
    if (!give_slot(slots, op))
        return AK_SLOTS_FULL;
    return held ? AK_SLOTS_LIVE_ALLOC : AK_SLOTS_DONE;
}

/* Handles what recordings consist of, the next id allocated or a recent one resized or freed, and
 * returns the first op that is neither. Which comes next cannot be predicted, so it uses masks. */
static struct ak_op *assign_usual(struct ak_slots *slots, struct ak_op *op, const struct ak_op *end)
{
    uint32_t *cells = slots->window.items, *spare = slots->spare.items;
    uint64_t mask = slots->window_size - 1, next_id = slots->window_end;
    size_t count = slots->spare_count;

    _Static_assert((AK_OP_ALLOC & 5) == 1 && (AK_OP_FREE & 5) == 4 && !(AK_OP_REALLOC & 5), "bits");
    if (!slots->allocations || next_id != slots->highest_id + 1 || !next_id ||
        next_id > UINT64_MAX - (size_t)(end - op))
        return op;
    /* No more ops than there are spare slots, so that those cannot run out. */
    end = op + ak_min(count, (size_t)(end - op));
    for (; op < end; op++) {
        uint64_t allocates = op->kind & 1, frees = op->kind >> 2 & 1;
        uint64_t age = next_id + allocates - 1 - op->id;
        uint32_t *cell = &cells[op->id & mask], held = *cell, slot;

        if (ak_unlikely(age > (mask & (allocates - 1))) || ak_unlikely((held == 0) != allocates))
            break;
        slot = held | (spare[count - 1] & (uint32_t)-allocates);
        op->slot = slot - 1;
        *cell = slot & (uint32_t)(frees - 1);
        spare[count] = held;
        count += frees - allocates;
        next_id += allocates;
    }
    slots->allocations += next_id - slots->window_end;
    slots->window_end = next_id;
    slots->highest_id = next_id - 1;
    slots->spare_count = (uint32_t)count;
    return op;
}

enum ak_slots_result ak_slots_assign(struct ak_slots *slots, struct ak_op **next, struct ak_op *end)
{
    enum ak_slots_result result = AK_SLOTS_DONE;
    struct ak_op *op = *next;

    /* Frees are scattered over a window that may be far larger than the cache. */
    for (const struct ak_op *ahead = op; slots->window_size > FIRST_WINDOW && ahead < end; ahead++)
        __builtin_prefetch(cell_of(slots, ahead->id), 1);
    while (result == AK_SLOTS_DONE && (op = assign_usual(slots, op, end)) < end)
        result = assign_one(slots, op++);
    *next = op;
    return result;
}

void ak_slots_release(struct ak_slots *slots)
{
    ak_array_release(&slots->window);
    ak_array_release(&slots->spare);
    ak_table_release(&slots->others);
    *slots = (struct ak_slots){0};
}
