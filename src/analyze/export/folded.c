/* --export folded: stacks for flame graphs, as "outer;inner COUNT", one site a line. */
#include "analyze/export/escape.h"
#include "analyze/export/format.h"

#include <inttypes.h>
#include <stdlib.h>

/* False if memory ran out. */
static bool put_stack(FILE *out, struct frames frames)
{
    struct frame *stack, frame;
    size_t depth = 0;

    for (struct frames rest = frames; frames_next_or_cut(&rest, &frame);)
        depth++;
    stack = calloc(depth + 1, sizeof *stack);
    if (!stack)
        return false;
    for (size_t i = 0; i < depth; i++)
        frames_next_or_cut(&frames, &stack[i]);
    while (depth--) {
        put_escaped(out, frame_name(&stack[depth], SIZE_MAX).text, ';');
        fputs(depth ? ";" : "", out);
    }
    free(stack);
    return true;
}

bool export_folded(FILE *out, const struct export_source *source, struct ak_error *error)
{
    const struct sites *sites = &source->analysis->sites;
    bool done = true;

    for (size_t i = 0; done && i < sites->count && !ferror(out); i++) {
        const struct site *site = &sites->items[i];
        uint64_t value = source->measure == GROWTH_BYTES
                             ? site->measures[TO_BYTES] -
                                   ak_min(site->measures[TO_BYTES], site->measures[FROM_BYTES])
                             : site->measures[source->measure];

        if (!value)
            continue;
        if (sites->stacks && site->key)
            done = put_stack(out, (struct frames){sites->stacks, (uint32_t)site->key, 0});
        else
            fputs(site_name(sites, site, SIZE_MAX).text, out);
        fprintf(out, " %" PRIu64 "\n", value);
    }
    return done || ak_fail(error, "out of memory");
}
