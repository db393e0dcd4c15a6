/* Finds each resident page's part. Each step overrides those before it, since it has better
 * evidence: the kernel's list of mappings, where blocks have lain, what was inherited, the events
 * and the live blocks. */
#include "account/parts.h"

static void mark_regions(const struct process_state *state)
{
    static const uint8_t parts[AK_REGION_KINDS] = {
        [AK_REGION_OTHER] = PART_OTHER,    [AK_REGION_ANONYMOUS] = PART_OTHER,
        [AK_REGION_BREAK] = PART_RETAINED, [AK_REGION_STACK] = PART_STACKS,
        [AK_REGION_MODULE] = PART_MODULES, [AK_REGION_FILE] = PART_MAPPED,
    };
    struct page_walk walk = residency_walk(&state->resident, 0, UINT64_MAX);

    while (page_walk_next(&walk))
        walk.record->rest = PART_OTHER;
    for (size_t i = 0; i < state->snapshot->region_count; i++) {
        const struct ak_range *region = &state->snapshot->regions[i];
        uint64_t first = region->address / AK_PAGE;

        walk = residency_walk(&state->resident, first, first + region->bytes / AK_PAGE);
        while (page_walk_next(&walk))
            walk.record->rest = parts[region->kind];
    }
}

/* Sets the small blocks' payload. glibc maps its heaps unseen, so anonymous memory where blocks
 * have lain is taken for the allocator's. */
static void mark_heaps(const struct process_state *state)
{
    struct page_walk walk = residency_walk(&state->resident, 0, UINT64_MAX);
    const uint16_t *payloads = NULL;

    for (uint64_t group = UINT64_MAX; page_walk_next(&walk);) {
        if (walk.page / PAGES_IN_GROUP != group) {
            group = walk.page / PAGES_IN_GROUP;
            payloads = blocks_in_group(&state->blocks, group);
        }
        if (!payloads)
            continue;
        walk.record->payload = (uint16_t)ak_min(payloads[walk.page % PAGES_IN_GROUP], AK_PAGE);
        if (walk.record->rest == PART_OTHER)
            walk.record->rest = PART_RETAINED;
    }
}

/* An earlier block may have been touched only later. */
static void mark_touched_since(const struct process_state *state, const struct ak_range *region)
{
    if (region->kind != AK_REGION_ANONYMOUS && region->kind != AK_REGION_BREAK)
        return;
    for (struct page_walk walk = residency_walk(&state->resident, region->address / AK_PAGE,
                                                (region->address + region->bytes) / AK_PAGE);
         page_walk_next(&walk);)
        if (walk.record->rest == PART_OTHER ||
            (walk.record->rest == PART_RETAINED &&
             !blocks_in_group(&state->blocks, walk.page / PAGES_IN_GROUP)))
            walk.record->rest = PART_INHERITED;
}

static void mark_inherited(const struct process_state *state)
{
    const struct ak_range *run = state->inherited->runs;

    for (size_t i = 0; i < state->inherited->region_count; i++)
        mark_touched_since(state, &state->inherited->regions[i]);
    for (size_t i = 0; i < state->inherited->count; i++, run++)
        for (struct page_walk walk = residency_walk(&state->resident, run->address / AK_PAGE,
                                                    (run->address + run->bytes) / AK_PAGE);
             page_walk_next(&walk);)
            if (walk.record->rest == PART_OTHER || walk.record->rest == PART_RETAINED)
                walk.record->rest = PART_INHERITED;
}

static void mark_mappings(const struct process_state *state)
{
    static const uint8_t parts[] = {
        [OWNER_PROGRAM] = PART_MAPPED,
        [OWNER_ALLOCATOR] = PART_RETAINED,
        [OWNER_THREAD] = PART_STACKS,
        [OWNER_ENDED_THREAD] = PART_STACKS,
    };
    const struct mapping *mapping = state->mappings.items.items;

    for (size_t i = 0; i < state->mappings.count; i++, mapping++)
        for (struct page_walk walk = residency_walk(&state->resident, mapping->first, mapping->end);
             page_walk_next(&walk);)
            if (mapping->owner != OWNER_ENDED_THREAD || walk.record->rest == PART_OTHER)
                walk.record->rest = parts[mapping->owner];
}

static void add_large_blocks(const struct process_state *state)
{
    const struct ak_table *large = &state->blocks.large;

    for (size_t i = 0; i < large->capacity; i++) {
        const struct placed_block *block;

        if (!large->entries[i].value)
            continue;
        block = &state->blocks.slots[large->entries[i].key];
        for (struct page_walk walk =
                 residency_walk(&state->resident, block_first_page(block), block_end_page(block));
             page_walk_next(&walk);)
            walk.record->payload =
                (uint16_t)ak_min(walk.record->payload + block_bytes_on(block, walk.page), AK_PAGE);
    }
}

void parts_divide(struct process_state *state, uint64_t parts[PARTS])
{
    struct page_record *records = state->resident.records.items;

    mark_regions(state);
    mark_heaps(state);
    mark_inherited(state);
    mark_mappings(state);
    add_large_blocks(state);
    for (struct page_record *page = records; page < records + state->resident.page_count; page++) {
        if (page->payload && page->rest != PART_INHERITED)
            page->rest = PART_PINNED;
        parts[PART_LIVE] += page->payload;
        parts[page->rest] += AK_PAGE - page->payload;
    }
}
