/* Folded stacks, for flame graphs: "outer;inner COUNT", one site a line. */
#include "analyze/export/escape.h"
#include "analyze/export/format.h"

#include <inttypes.h>

/* `room` is for turning the stack round. False if memory ran out. */
static bool put_stack(FILE *out, struct frames frames, struct ak_array *room)
{
    struct frame frame;
    size_t depth = 0;

    while (frames_next(&frames, &frame)) {
        if (!ak_array_reserve(room, depth + 1, sizeof frame))
            return false;
        ((struct frame *)room->items)[depth++] = frame;
    }
    while (depth--) {
        put_escaped(out, frame_name((struct frame *)room->items + depth, SIZE_MAX).text, ';');
        fputs(depth ? ";" : "", out);
    }
    return true;
}

bool export_folded(FILE *out, const struct subject *subject, struct ak_error *error)
{
    const struct sites *sites = &subject->analysis->sites;
    struct ak_array room = {0};
    bool done = true;

    for (size_t i = 0; done && i < sites->count && !ferror(out); i++) {
        const struct site *site = &sites->items[i];

        if (!site->measures[subject->measure])
            continue;
        if (sites->stacks && site->key)
            done = put_stack(out, (struct frames){sites->stacks, (uint32_t)site->key, 0}, &room);
        else
            fputs(site_name(sites, site, SIZE_MAX).text, out);
        fprintf(out, " %" PRIu64 "\n", site->measures[subject->measure]);
    }
    ak_array_release(&room);
    return done || ak_fail(error, "out of memory");
}
