/* Looks at large blocks, and paces the looks. */
#include "record/collect/touched.h"

#include "record/collect/cost.h"
#include "record/collect/resident.h"

#include <unistd.h>

enum {
    MS = 1000 * 1000,
    ALLOWANCE_NS = 4 * MS, /* for each size class, before any block is passed over */
    PAUSE = 100,           /* beyond that, the looks take one part in this of the time */
    PACE_NS = 20 * MS,
    MAX_SAVED_NS = 100 * MS,
    MAX_GONE = 4096,
    MAX_SHIFT = 24,
};

/* Empty unless a large block is live there. The program may have overwritten its event. */
static struct range find_block(const struct touched *touched, uint64_t address)
{
    uint64_t size = ak_table_get(&touched->sizes, address);

    if (!(blocks_get(touched->blocks, address) & IS_LARGE) || address > INT64_MAX ||
        size > INT64_MAX - address)
        return (struct range){0};
    return (struct range){address, size};
}

/* Sweeping now and then costs less than a removal at each free. */
static void sweep(struct touched *touched)
{
    struct ak_table live = {0};

    for (size_t i = 0; i < touched->sizes.capacity; i++) {
        const struct ak_table_entry *entry = &touched->sizes.entries[i];

        if (entry->value && find_block(touched, entry->key).bytes)
            ak_table_put(&live, entry->key, entry->value);
    }
    ak_table_release(&touched->sizes);
    touched->sizes = live;
    touched->swept_count = live.count;
}

void touched_add_block(struct touched *touched, uint64_t address, uint64_t size)
{
    if (touched->sizes.count > 2 * touched->swept_count + MAX_GONE)
        sweep(touched);
    ak_table_put(&touched->sizes, address, size);
}

void touched_await(struct touched *touched, uint64_t address, unsigned class)
{
    if (touched->awaited_count < MAX_AWAITED)
        touched->awaited[touched->awaited_count++] =
            (struct awaited){find_block(touched, address), class};
}

/* Some of the time that was not used is saved up, for a program that frees all at the end. */
static bool is_overspent(const struct touched *touched, const struct sampling *class)
{
    return class->spent_ns > ALLOWANCE_NS + ak_min(touched->paid_ns / PAUSE / 4, MAX_SAVED_NS);
}

static void add_event(struct range block, const struct ranges *resident, struct moment moment,
                      struct moments *moments)
{
    moment.event.kind = AK_EVENT_TOUCHED;
    moment.event.values[0] = block.start;
    moment.event.values[1] = block.bytes;
    moment.event.values[2] = ranges_bytes_between(resident, block.start, block.start + block.bytes);
    moments_push(moments, moment);
}

static void look_at(struct range block, struct footprint *footprint, struct moment now,
                    struct moments *moments)
{
    uint64_t page = (uint64_t)getpagesize();
    struct ranges resident = {0};

    if (resident_between(footprint->thread, block.start / page * page,
                         ak_round_up(block.start + block.bytes, page), &resident) &&
        footprint_is_current(footprint))
        add_event(block, &resident, now, moments);
    ranges_release(&resident);
}

void touched_look(struct touched *touched, struct footprint *footprint,
                  const struct ranges *resident, struct moment now, struct moments *moments)
{
    for (size_t i = 0; i < touched->awaited_count; i++) {
        struct range block = touched->awaited[i].block;
        struct sampling *class = &touched->classes[touched->awaited[i].class];
        uint64_t start_ns = processor_ns(), cost_ns;

        if (block.bytes && resident)
            add_event(block, resident, now, moments);
        else if (block.bytes)
            look_at(block, footprint, now, moments);
        cost_ns = processor_ns() - start_ns + WAIT_NS;
        class->spent_ns += cost_ns;
        /* The dearer a look, the fewer can be spent on finding the rate. */
        if (is_overspent(touched, class))
            class->shift =
                (uint8_t)ak_min(class->shift + 1u + ak_log2_up(cost_ns / WAIT_NS) / 2, MAX_SHIFT);
        footprint->ring->sampling_shifts[touched->awaited[i].class] = class->shift;
    }
    touched->awaited_count = 0;
}

void touched_look_at_all(const struct touched *touched, const struct ranges *resident,
                         struct moment now, struct moments *moments)
{
    for (size_t i = 0; i < touched->sizes.capacity; i++) {
        const struct ak_table_entry *entry = &touched->sizes.entries[i];
        struct range block = entry->value ? find_block(touched, entry->key) : (struct range){0};

        if (block.bytes)
            add_event(block, resident, now, moments);
    }
}

/* The rate rises by steps, so that the first block after a pause is not favoured. */
void touched_pace(struct touched *touched, struct ring *ring, uint64_t age_ns)
{
    unsigned spenders = 0;

    if (age_ns < touched->paid_ns + PACE_NS)
        return;
    for (size_t i = 0; i < SIZE_CLASSES; i++)
        spenders += touched->classes[i].spent_ns != 0;
    for (size_t i = 0; i < SIZE_CLASSES; i++) {
        struct sampling *class = &touched->classes[i];

        if (class->spent_ns)
            class->spent_ns -=
                ak_min(class->spent_ns, (age_ns - touched->paid_ns) / PAUSE / spenders);
        if (class->shift && !is_overspent(touched, class))
            ring->sampling_shifts[i] = --class->shift;
    }
    touched->paid_ns = age_ns;
}

void touched_release(struct touched *touched)
{
    ak_table_release(&touched->sizes);
}
