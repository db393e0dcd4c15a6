/* Charges the unused bytes of each page to the sites whose blocks lie on it. */
#include "analyze/measure/pinning.h"

#include <stdlib.h>

bool pinning_finish(struct pinning *pinning, const struct tracker *tracker)
{
    for (uint32_t slot = 0; slot < tracker->engine->slots; slot++)
        if (!pinning_keep(pinning, &tracker->engine->blocks[slot], &tracker->blocks[slot]))
            return false;
    return true;
}

struct part {
    uint64_t page, bytes;
};

/* The block's parts on its first and last pages; the others have no unused bytes. */
static size_t split_ends(const struct placed_block *block, struct part parts[2])
{
    uint64_t last = block->address + block->size - 1;

    parts[0] = (struct part){block->address / AK_PAGE,
                             ak_min(block->size, AK_PAGE - block->address % AK_PAGE)};
    parts[1] = (struct part){last / AK_PAGE, last % AK_PAGE + 1};
    return parts[0].page == parts[1].page ? 1 : 2;
}

static bool sum_pages(const struct placed_block *blocks, size_t count, struct pages *used)
{
    struct part parts[2];

    for (const struct placed_block *block = blocks; block < blocks + count; block++) {
        for (size_t i = split_ends(block, parts); i--;) {
            uint16_t *bytes = pages_count_of(used, parts[i].page);

            if (!bytes)
                return false;
            *bytes = (uint16_t)ak_min(*bytes + parts[i].bytes, AK_PAGE);
        }
    }
    return true;
}

static double charge_for(const struct placed_block *block, struct pages *used)
{
    struct part parts[2];
    double charge = 0;

    for (size_t i = split_ends(block, parts); i--;) {
        const uint16_t *bytes = pages_count_of(used, parts[i].page);

        if (bytes)
            charge += (double)((AK_PAGE - *bytes) * parts[i].bytes) / *bytes;
    }
    return charge;
}

/* Each site gets its charge to within a byte, and the rounding is carried on to the next. */
static void round_charges(const double *charges, struct site *sites, size_t count)
{
    long double sum = 0;
    uint64_t given = 0;

    for (size_t i = 0; i < count; i++) {
        sum += charges[i];
        sites[i].measures[PINNED_BYTES] = (uint64_t)(sum + 0.5L) - given;
        given += sites[i].measures[PINNED_BYTES];
    }
}

bool pinning_charge(const struct pinning *pinning, const struct profile *profile,
                    struct site *sites)
{
    const struct placed_block *blocks = pinning->blocks.items;
    double *charges = calloc(profile->site_count + 1, sizeof *charges);
    struct pages used = {0};
    bool done = charges && sum_pages(blocks, pinning->block_count, &used);

    for (size_t i = 0; done && i < pinning->block_count; i++) {
        size_t index = profile_site_index(profile, blocks[i].stack, blocks[i].size);

        if (index < profile->site_count) {
            charges[index] += charge_for(&blocks[i], &used);
            sites[index].measures[PINNED_BLOCKS]++;
        }
    }
    if (done)
        round_charges(charges, sites, profile->site_count);
    free(charges);
    pages_release(&used);
    return done;
}
