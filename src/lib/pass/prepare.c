/* Reads a trace once for all that its passes need. */
#include "pass/prepare.h"

#include "pass/cache.h"
#include "pass/touch_search.h"

bool ak_prepare_passes(struct ak_input *input, struct ak_input_reader also, struct ak_error *error)
{
    struct ak_input_reader readers[3] = {also};
    struct ak_touch_search *search = ak_touch_search_begin(input, &readers[1], error);
    struct ak_cache_writer *cache;
    bool was_read;

    if (!search)
        return false;
    cache = ak_cache_begin(input, &readers[2]);
    was_read = ak_input_stream_to_all(input, readers, AK_COUNT(readers), error);
    ak_cache_end(cache);
    return ak_touch_search_end(search, was_read);
}
