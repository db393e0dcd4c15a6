/* A memo needs to know which words a walk reads, and here only libunwind does. So it stays empty.
 */
#include "record/inject/stack.h"

const size_t memo_bytes = 0;

void memo_open(struct shadow *shadow, void *room)
{
    shadow->memo = room;
}

unsigned memo_find(struct shadow *shadow, const struct frame *origin)
{
    (void)shadow;
    (void)origin;
    return NO_MEMO;
}

unsigned memo_add(struct shadow *shadow, const struct frame *origin)
{
    return memo_find(shadow, origin);
}
