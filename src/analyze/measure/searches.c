/* Measures or samples the length of each search for a free block. */
#include "analyze/measure/searches.h"

enum { UNSAMPLED_BLOCKS = 5000000, RECENT = 16, STEP_SHARE = 16 };

void searches_add(struct searches *self, const struct ak_heap *heap, uint64_t size)
{
    if (self->skips_left) {
        self->skips_left--;
    } else {
        const struct ak_design *design = heap->design;

        /* Skipping holds the cost to about two blocks a search. But one sample stands for only a
         * small share of the searches so far, or a heap that keeps growing would be underestimated.
         * Hashing the count varies the step, so that it does not keep time with a loop in the
         * program. */
        if (self->spent > UNSAMPLED_BLOCKS + 2 * self->count)
            self->skips_left =
                (self->count * AK_HASH_FACTOR >> 32) %
                (ak_min((uint64_t)self->recent_length, self->count / STEP_SHARE) + 1);
        self->latest = design->search_length ? design->search_length(heap, size) : 1;
        self->recent_length += ((double)self->latest - self->recent_length) / RECENT;
        self->spent += self->latest;
        self->longest = ak_max(self->longest, self->latest);
        self->measured++;
    }
    self->count++;
    self->examined += self->latest;
    histogram_add(&self->lengths, self->latest, 1, self->latest);
}
