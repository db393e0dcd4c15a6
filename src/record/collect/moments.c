/* A queue of events and snapshots. */
#include "record/collect/moments.h"

#include <stdlib.h>

void moments_push(struct moments *moments, struct moment moment)
{
    struct moment *copy = malloc(sizeof *copy);

    if (!copy) {
        pages_release(&moment.pages);
        return;
    }
    *copy = moment;
    copy->next = NULL;
    *(moments->first ? &moments->last->next : &moments->first) = copy;
    moments->last = copy;
    moments->count++;
}

struct moment moments_pop(struct moments *moments)
{
    struct moment moment = *moments->first;

    free(moments->first);
    moments->first = moment.next;
    moments->count--;
    return moment;
}

void moments_release(struct moments *moments)
{
    while (moments->first) {
        struct moment moment = moments_pop(moments);

        pages_release(&moment.pages);
    }
}
