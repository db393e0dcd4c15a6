#include "analyze/measure/pages.h"

#include "heap/design.h"

enum { STRETCH = 256 };

/* NULL if memory ran out, which it cannot for a page that was counted before. */
static AK_ALWAYS_INLINE uint16_t *count_of(struct pages *pages, uint64_t page)
{
    if (!pages->last_place || pages->last_stretch != page / STRETCH) {
        uint64_t place = ak_table_get(&pages->stretches, page / STRETCH);

        if (ak_unlikely(!place)) {
            place = pages->stretches.count + 1;
            if (!ak_array_reserve(&pages->counts, place * STRETCH, sizeof(uint16_t)) ||
                !ak_table_put(&pages->stretches, page / STRETCH, place))
                return NULL;
        }
        pages->last_stretch = page / STRETCH;
        pages->last_place = place;
    }
    return (uint16_t *)pages->counts.items + (pages->last_place - 1) * STRETCH + page % STRETCH;
}

static AK_ALWAYS_INLINE bool change(struct pages *pages, uint64_t address, uint64_t size, int by)
{
    uint64_t first = address / AK_PAGE, last = (address + size - 1) / AK_PAGE;

    for (uint64_t page = first;; page = last) {
        uint16_t *count = count_of(pages, page);

        if (!count)
            return false;
        pages->held -= *count != 0;
        *count = (uint16_t)(*count + by);
        pages->held += *count != 0;
        if (page == last)
            break;
        pages->held += (uint64_t)by * (last - first - 1);
    }
    return true;
}

bool pages_add(struct pages *pages, uint64_t address, uint64_t size)
{
    return change(pages, address, size, 1);
}

void pages_remove(struct pages *pages, uint64_t address, uint64_t size)
{
    change(pages, address, size, -1);
}

void pages_release(struct pages *pages)
{
    ak_array_release(&pages->counts);
    ak_table_release(&pages->stretches);
}
