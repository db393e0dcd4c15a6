/* Passes over a stack's wrappers, and picks the frames that tell where its blocks come from. */
#include "analyze/sites/chain.h"

#include "analyze/sites/traits.h"

#include <string.h>

/* How many frames of a wrapper's own helpers may lie between it and the malloc. */
enum { MOST_HELPERS = 4 };

static bool has_all(unsigned traits, unsigned wanted)
{
    return (traits & wanted) == wanted;
}

/* `is_first` says that nothing but the frame's own helpers lies between it and the malloc. A named
 * function further out, such as one that makes strings, says what the blocks are, so it is kept. */
static bool is_wrapper(const struct frame *frame, unsigned traits, bool is_first)
{
    return traits & WRAPPER || has_all(traits, MENTIONS_ALLOC | SIZES_VARY) ||
           (has_all(traits, PASSES_SIZE | ONE_WAY) && (is_first || !frame->function));
}

/* Whether the frame would be part of a wrapper that called it. */
static bool may_be_helper(const struct frame *frame, unsigned traits, bool is_first)
{
    return !frame->function || traits & MENTIONS_ALLOC ||
           (is_first && traits & ONE_WAY && traits & (ONE_CALLER | SIZES_VARY));
}

/* Moves `frames` past the outermost wrapper that has only wrappers and helpers inside it. */
static void pass_wrappers(struct frames *frames, const uint16_t *all_traits)
{
    struct frames ahead = *frames;
    bool is_first = true, has_named_helper = false;
    size_t helpers = 0, passed = 0;

    for (struct frame frame; passed < NEAR_FRAMES && frames_next(&ahead, &frame);) {
        unsigned traits = all_traits[frame.number];

        if (traits & LIBRARY) {
            /* What a library calls back is no helper of the library's callers. */
            if (helpers)
                return;
            is_first &= (traits & OPERATOR_NEW) != 0;
        } else if (is_wrapper(&frame, traits, is_first)) {
            /* A name alone does not show that the functions inside a wrapper are part of it. */
            if (traits & WRAPPER && has_named_helper)
                return;
            *frames = ahead;
            is_first = has_named_helper = false;
            helpers = 0;
            passed += !(traits & WRAPPER);
        } else if (helpers++ < MOST_HELPERS && may_be_helper(&frame, traits, is_first)) {
            has_named_helper |= frame.function && !(traits & MENTIONS_ALLOC);
        } else {
            return;
        }
    }
}

static bool next_named(struct frames *frames, const uint16_t *traits, struct frame *frame)
{
    while (frames_next_visible(frames, traits, frame))
        if (frame->function)
            return true;
    return false;
}

/* A full chain keeps its first frame, and the outermost. The one between has a name if any had. */
static void append(struct chain *chain, const struct frame *frame)
{
    struct frame *last = &chain->frames[LONGEST_CHAIN - 1];

    if (chain->count < LONGEST_CHAIN) {
        chain->frames[chain->count++] = *frame;
        return;
    }
    if (!last[-1].function || (last->function && chain->frames[0].function))
        last[-1] = *last;
    *last = *frame;
}

/* Whether the caller of the chain's last frame adds to the story. The longer the chain, the more
 * that takes. */
static bool needs_caller(const struct chain *chain, const struct frame *caller,
                         const uint16_t *all_traits)
{
    const struct frame *first = chain->frames, *last = &first[chain->count - 1];
    unsigned traits = all_traits[last->number];

    if (traits & DEPENDENCY)
        return true;
    if (chain->count == LONGEST_CHAIN)
        return has_all(traits, PASSES_SIZE | ONE_WAY);
    if (traits & SHARED || has_all(traits, RUST_GENERIC | SIZES_VARY))
        return true;
    if (last == first)
        return !first->function && (caller->function || has_all(traits, SIZES_VARY | ONE_WAY));
    /* With no line to show, a function that only hands a request on says little by itself. */
    if (first->function && last->function && !last->file && all_traits[first->number] & PASSES_SIZE)
        return traits & ONE_WAY;
    return has_all(traits, SIZES_VARY | ONE_WAY);
}

static void add_callers(struct chain *chain, struct frames *frames, const uint16_t *traits)
{
    struct frames ahead = *frames;
    struct frame caller;
    size_t passed = 0;

    while (passed < NEAR_FRAMES && frames_next_visible(&ahead, traits, &caller) &&
           needs_caller(chain, &caller, traits)) {
        const char *callee = chain->frames[chain->count - 1].function;

        if (!callee || !caller.function || strcmp(callee, caller.function) != 0)
            append(chain, &caller);
        *frames = ahead;
        passed += !(traits[caller.number] & DEPENDENCY);
    }
}

/* Ends the chain at a frame that a person can look up: the nearest with a name, and then one with a
 * source line if there is one nearby, as where a program calls a library. */
static void add_landmarks(struct chain *chain, struct frames *frames, const uint16_t *traits)
{
    struct frame frame = chain->frames[chain->count - 1];

    if (!frame.function && next_named(frames, traits, &frame))
        append(chain, &frame);
    if (chain->count == 1)
        return;
    for (int i = 0; i < NEAR_FRAMES && !frame.file && next_named(frames, traits, &frame); i++)
        if (frame.file)
            append(chain, &frame);
}

struct chain site_chain(const struct sites *sites, const struct site *site)
{
    struct frames whole = {sites->stacks, (uint32_t)site->key, 0}, frames = whole;
    struct chain chain = {0};

    if (!sites->stacks || !site->key)
        return chain;
    chain.count = 1;
    pass_wrappers(&frames, sites->traits);
    if (frames_next_visible(&frames, sites->traits, chain.frames)) {
        add_callers(&chain, &frames, sites->traits);
        add_landmarks(&chain, &frames, sites->traits);
        return chain;
    }
    frames = whole;
    if (!frames_next_visible(&frames, sites->traits, chain.frames))
        frames_next(&whole, chain.frames);
    return chain;
}
