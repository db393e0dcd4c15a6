/* A stack cache that stays empty, since only libunwind knows which words a walk reads here.
 */
#include "record/inject/stack.h"

void stack_cache_open(struct shadow *shadow)
{
    (void)shadow;
}

void stack_cache_discard(const struct shadow *shadow)
{
    (void)shadow;
}

unsigned stack_cache_find(struct shadow *shadow, const struct frame *origin)
{
    (void)shadow;
    (void)origin;
    return NOT_CACHED;
}

unsigned stack_cache_add(struct shadow *shadow, const struct frame *origin)
{
    return stack_cache_find(shadow, origin);
}
