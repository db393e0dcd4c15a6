/* Shortens a name by giving up its least telling parts first. */
#include "analyze/sites/shorten.h"

#include "analyze/sites/known.h"
#include "base/bits.h"

#include <stdio.h>
#include <string.h>

enum { SHORTEST_FUNCTION = 12 };

static size_t width(const struct chain *chain)
{
    return strlen(chain_name(chain, SIZE_MAX).text);
}

/* Leaves "Class::method" of a function, and "libruby" of a module that has no symbol. The frame
 * then points into `room`. */
static void abbreviate(struct frame *frame, struct bare_name *room)
{
    const char *outer = NULL, *inner = NULL;

    *room = bare_name(frame->function);
    for (const char *at = room->text; (at = strstr(at, "::")); inner = at += 2)
        outer = inner;
    if (*room->text) {
        outer = outer ? outer : room->text;
        frame->function = outer + strspn(outer, ":");
    } else if (!frame->function && frame->module) {
        const char *module = basename(frame->module);
        size_t length = strstr(module, ".so") ? strcspn(module, ".") : strlen(module);
        const char *dash = memrchr(module, '-', length);

        if (dash && dash[1] >= '0' && dash[1] <= '9')
            length = (size_t)(dash - module);
        snprintf(room->text, sizeof room->text, "%.*s", (int)length, module);
        frame->module = room->text;
    }
}

/* Modules go from the outside in, except the first that an offset needs. */
static void drop_modules(struct chain *chain, size_t columns)
{
    for (size_t i = chain->count; i-- && width(chain) > columns;) {
        struct frame *frame = &chain->frames[i];
        const char *first = chain->frames[0].function ? NULL : chain->frames[0].module;

        if (frame->function || (i && first && frame->module && strcmp(frame->module, first) == 0))
            frame->module = NULL;
    }
}

/* The two frames that say most: those with names, and of those the outer. */
static struct chain best_two(const struct chain *chain)
{
    const struct frame *frames = chain->frames;

    if (chain->count == 2 || (frames[1].function && !frames[2].function))
        return (struct chain){{frames[0], frames[1]}, 2};
    return (struct chain){{frames[frames[1].function ? 1 : 0], frames[2]}, 2};
}

static struct name cut_alone(const struct frame *frame, size_t columns)
{
    size_t longest = ak_max(columns, SHORTEST_FUNCTION);

    while (longest > SHORTEST_FUNCTION && strlen(frame_name(frame, longest).text) > columns)
        longest--;
    return frame_name(frame, longest);
}

/* The outer frame and its line stay whole. The inner is cut, or goes if too little would be left.
 */
static struct name cut_inner(struct chain pair, size_t columns)
{
    const struct frame inner = pair.frames[0], outer = pair.frames[1];
    struct name text;

    drop_modules(&pair, columns);
    if (width(&pair) <= columns)
        return chain_name(&pair, SIZE_MAX);
    for (size_t longest = columns; inner.function && longest >= SHORTEST_FUNCTION; longest--) {
        text = frame_name(&(struct frame){.function = inner.function}, longest);
        pair.frames[0].function = text.text;
        if (width(&pair) <= columns)
            return chain_name(&pair, SIZE_MAX);
    }
    return cut_alone(outer.function ? &pair.frames[1] : &inner, columns);
}

struct name chain_name_within(const struct chain *whole, size_t columns)
{
    struct bare_name rooms[LONGEST_CHAIN];
    struct chain chain = *whole, lean;

    if (width(&chain) <= columns)
        return chain_name(&chain, SIZE_MAX);
    for (size_t i = 0; i < chain.count; i++)
        abbreviate(&chain.frames[i], &rooms[i]);
    if (chain.count == 1)
        return cut_alone(chain.frames, columns);
    lean = chain;
    drop_modules(&lean, columns);
    return width(&lean) <= columns ? chain_name(&lean, SIZE_MAX)
                                   : cut_inner(best_two(&chain), columns);
}

struct name site_name_within(const struct sites *sites, const struct site *site, size_t columns)
{
    struct chain chain = site_chain(sites, site);

    return chain.count ? chain_name_within(&chain, columns) : site_name(sites, site, SIZE_MAX);
}
