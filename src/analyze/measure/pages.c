#include "analyze/measure/pages.h"

bool pages_recall(struct pages *pages, uint64_t number)
{
    uint64_t place = ak_table_get(&pages->places, number);

    if (!place) {
        place = pages->places.count + 1;
        if (!ak_array_reserve(&pages->counts, place * PAGES_IN_STRETCH, sizeof(uint16_t)) ||
            !ak_table_put(&pages->places, number, place))
            return false;
    }
    pages->recent[number % RECENT_STRETCHES] = (struct stretch){number, place};
    return true;
}

void pages_release(struct pages *pages)
{
    ak_array_release(&pages->counts);
    ak_table_release(&pages->places);
}
