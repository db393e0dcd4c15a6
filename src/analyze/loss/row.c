/* Keeps the row in a tree by address, whose sizes are the gaps' offers. */
#include "analyze/loss/row.h"

#include <stdlib.h>

static struct ak_tree_item item_of(const struct row *row, uint32_t slot)
{
    const struct row_payload *payload = &row->payloads[slot];

    return (struct ak_tree_item){{payload->address, slot}, payload->offer, slot};
}

bool row_start(struct row *row, uint32_t slots)
{
    *row = (struct row){.payloads = calloc((size_t)slots + 1, sizeof *row->payloads), .top = slots};
    if (!row->payloads)
        return false;
    row->payloads[slots] = (struct row_payload){.address = UINT64_MAX, .below = NO_SLOT};
    return ak_tree_insert(&row->tree, item_of(row, slots));
}

static uint32_t first_from(const struct row *row, struct ak_tree_key key, uint64_t bytes)
{
    struct ak_tree_item item;

    return ak_tree_find(&row->tree, key, bytes, &item) ? (uint32_t)item.value : NO_SLOT;
}

uint32_t row_above(const struct row *row, uint64_t address)
{
    return first_from(row, (struct ak_tree_key){address + 1, 0}, 0);
}

uint32_t row_find(const struct row *row, uint64_t bytes)
{
    return first_from(row, (struct ak_tree_key){0}, bytes);
}

bool row_insert(struct row *row, uint32_t slot, uint64_t address, uint64_t size, uint32_t *above)
{
    *above = row_above(row, address);
    row->payloads[slot] = (struct row_payload){address, size, 0, row->payloads[*above].below};
    row->payloads[*above].below = slot;
    return ak_tree_insert(&row->tree, item_of(row, slot));
}

uint32_t row_remove(struct row *row, uint32_t slot)
{
    struct row_payload *payload = &row->payloads[slot];
    uint32_t above = row_above(row, payload->address);

    ak_tree_remove(&row->tree, item_of(row, slot).key);
    row->payloads[above].below = payload->below;
    payload->size = 0;
    return above;
}

bool row_offer(struct row *row, uint32_t slot, uint64_t bytes)
{
    if (row->payloads[slot].offer == bytes)
        return true;
    row->payloads[slot].offer = bytes;
    return ak_tree_replace(&row->tree, item_of(row, slot).key, item_of(row, slot));
}

void row_release(struct row *row)
{
    free(row->payloads);
    ak_tree_release(&row->tree);
}
