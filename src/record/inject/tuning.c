/* The hooks on mallopt and malloc_trim, by which a program steers its allocator. */
#include "record/inject/events.h"
#include "record/inject/next.h"
#include "record/inject/release.h"

#include <malloc.h>

/* A setting that is refused changes nothing, and is left out. */
EXPORT int mallopt(int parameter, int value)
{
    struct source source = source_of(frame_of_caller());
    int result = next.mallopt(parameter, value);

    if (result)
        event_publish_with_stack(&source, PROCESS_MALLOPT, (uint32_t)parameter, (uint32_t)value);
    return result;
}

EXPORT int malloc_trim(size_t pad)
{
    struct source source = source_of(frame_of_caller());

    release_pages(source.ring, UNKNOWN_BYTES);
    event_publish_with_stack(&source, PROCESS_MALLOC_TRIM, pad, 0);
    return next.malloc_trim(pad);
}
