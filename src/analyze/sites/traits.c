/* Finds the frames that many callers share, and those that pass their callers' sizes on. */
#include "analyze/sites/traits.h"

#include "analyze/sites/hash.h"
#include "analyze/sites/known.h"
#include "analyze/sites/patterns.h"
#include "base/table.h"

#include <stdlib.h>
#include <string.h>

/* A function that is called from two or three places is still a site of its own. */
enum { MANY_CALLERS = 4, SEVERAL_SIZES = 3 };

/* A call that reaches this many functions goes through a pointer, and wraps none of them. */
enum { MANY_CALLEES = 6 };

/* The finder keeps sets of hashes, each under its owner's hash. */
enum set { CALLERS, CALLEES, SIZES, WAYS, INSTANCES };

/* Hashes that stand for a frame. All instances of a template have the same `source`. */
struct keys {
    uint64_t source;   /* the function, without template arguments or parameters */
    uint64_t instance; /* the function, by its whole name */
    uint64_t line;     /* the source line, or else the address */
    uint64_t callee;   /* whose callers are counted: the source line, or else the function */
};

struct finder {
    const struct cli_list *skips;
    uint16_t *traits;
    struct keys *keys;       /* by frame number; zeroed until the frame is seen near a malloc */
    struct ak_table by_text; /* a text's address, to its traits plus 1 */
    struct ak_table members, counts;
    bool is_out_of_memory;
};

/* An iterator over the frames of every node. Initialize it as {stacks}. */
struct all_frames {
    const struct ak_stacks *stacks;
    uint32_t node;
    struct frames inlined; /* its node is 0 between machine frames */
};

static bool all_frames_next(struct all_frames *all, struct frame *frame)
{
    if (!all->inlined.node) {
        if (all->node == all->stacks->node_count)
            return false;
        all->inlined = (struct frames){all->stacks, ++all->node, 0};
    }
    frames_next(&all->inlined, frame);
    if (!frame->is_inlined)
        all->inlined.node = 0;
    return true;
}

bool frames_next_visible(struct frames *frames, const uint16_t *traits, struct frame *frame)
{
    while (frames_next(frames, frame))
        if (!(traits[frame->number] & HIDDEN))
            return true;
    return false;
}

/* Many frames point to one text, so each text is matched once. */
static unsigned text_traits(struct finder *finder, const char *text, unsigned known(const char *))
{
    uint64_t key = hash_number((uintptr_t)text, (uintptr_t)known), traits;

    if (!text)
        return 0;
    traits = ak_table_get(&finder->by_text, key);
    if (!traits) {
        traits = 1 + (known(text) | (patterns_match(finder->skips, text) ? WRAPPER : 0));
        finder->is_out_of_memory |= !ak_table_put(&finder->by_text, key, traits);
    }
    return (unsigned)traits - 1;
}

/* Many nodes have one frame, so each frame is read once. */
static void read_names(struct finder *finder, const struct ak_stacks *stacks)
{
    bool *is_read = calloc(stacks->frame_count + 1UL, sizeof *is_read);

    finder->is_out_of_memory |= !is_read;
    for (uint32_t node = 1; is_read && node <= stacks->node_count; node++) {
        struct frames frames = {stacks, node, 0};
        struct frame frame = {.is_inlined = !is_read[stacks->nodes[node].frame]};

        is_read[stacks->nodes[node].frame] = true;
        while (frame.is_inlined && frames_next(&frames, &frame))
            finder->traits[frame.number] =
                (uint16_t)(text_traits(finder, frame.function, known_function) |
                           text_traits(finder, frame.file, known_file) |
                           text_traits(finder, frame.module, known_module));
    }
    free(is_read);
}

static uint64_t count(const struct finder *finder, enum set set, uint64_t owner)
{
    return ak_table_get(&finder->counts, hash_number(owner, set));
}

/* Returns whether the member is new. */
static bool add(struct finder *finder, enum set set, uint64_t owner, uint64_t member)
{
    uint64_t key = hash_number(owner, set);

    if (ak_table_get(&finder->members, hash_number(key, member)))
        return false;
    finder->is_out_of_memory |= !ak_table_put(&finder->members, hash_number(key, member), 1) ||
                                !ak_table_put(&finder->counts, key, count(finder, set, owner) + 1);
    return true;
}

static const struct keys *see_frame(struct finder *finder, const struct frame *frame)
{
    struct keys *keys = &finder->keys[frame->number];
    const char *place = frame->file ? frame->file : frame->module;

    if (keys->source)
        return keys;
    keys->line = hash_text(frame->file ? frame->line : frame->offset, place);
    keys->source = keys->instance = keys->line;
    if (frame->function) {
        keys->source = hash_text(hash_text(0, place), bare_name(frame->function).text);
        keys->instance = hash_text(keys->source, frame->function);
    }
    keys->callee = frame->file ? hash_number(keys->source, keys->line) : keys->source;
    add(finder, WAYS, keys->instance, keys->line);
    /* Overloads differ only in their parameters, and are not instances. */
    if (frame->function && memchr(frame->function, '<', strcspn(frame->function, "(")))
        add(finder, INSTANCES, keys->callee, hash_text(0, frame->function));
    return keys;
}

/* A caller's size is the mean request of the first stack that comes through it. A function that
 * calls itself, or was split by the compiler, has the same caller for its whole run of frames. */
static void see_site(struct finder *finder, const struct ak_stacks *stacks, const struct site *site)
{
    uint64_t size = site->measures[BYTES] / ak_max(site->measures[ALLOCS], 1);
    struct frames frames = {stacks, (uint32_t)site->key, 0};
    const struct keys *run[NEAR_FRAMES + 1];
    size_t length = 0;
    struct frame frame;

    for (int i = 0; i <= NEAR_FRAMES && frames_next_visible(&frames, finder->traits, &frame); i++) {
        const struct keys *caller = see_frame(finder, &frame);

        for (; length && run[0]->source != caller->source; length--) {
            const struct keys *inner = run[length - 1];

            add(finder, CALLEES, caller->line, inner->source);
            if (add(finder, CALLERS, inner->callee, caller->line))
                add(finder, SIZES, inner->callee, size);
        }
        run[length++] = caller;
    }
}

/* An interpreter's loop has many callers too, but as many ways to allocate: each further way takes
 * a further caller. */
static unsigned weigh(const struct finder *finder, const struct keys *keys)
{
    uint64_t callers = count(finder, CALLERS, keys->callee);
    uint64_t sizes = count(finder, SIZES, keys->callee);
    uint64_t ways = count(finder, WAYS, keys->instance);
    bool is_dispatch = count(finder, CALLEES, keys->line) >= MANY_CALLEES;
    bool has_many = callers >= MANY_CALLERS + ways - 1;

    return (has_many || count(finder, INSTANCES, keys->callee) >= MANY_CALLERS ? SHARED : 0) |
           (sizes > 1 ? SIZES_VARY : 0) | (has_many && sizes >= SEVERAL_SIZES ? PASSES_SIZE : 0) |
           (ways == 1 && !is_dispatch ? ONE_WAY : 0) | (callers == 1 ? ONE_CALLER : 0);
}

/* The function under a family of wrappers has few callers of its own, but all theirs share it. */
static void share_with_callee(uint16_t *traits, const struct ak_stacks *stacks,
                              const struct site *site)
{
    struct frames frames = {stacks, (uint32_t)site->key, 0};
    struct frame inner, caller;

    if (frames_next_visible(&frames, traits, &inner) && traits[inner.number] & SIZES_VARY &&
        frames_next_visible(&frames, traits, &caller) && traits[caller.number] & PASSES_SIZE)
        traits[inner.number] |= SHARED;
}

uint16_t *traits_find(const struct sites *sites, const struct cli_list *skips)
{
    uint64_t limit = frames_limit(sites->stacks);
    struct finder finder = {.skips = skips,
                            .traits = calloc(limit, sizeof *finder.traits),
                            .keys = calloc(limit, sizeof *finder.keys)};

    finder.is_out_of_memory = !finder.traits || !finder.keys;
    if (!finder.is_out_of_memory)
        read_names(&finder, sites->stacks);
    for (size_t i = 0; !finder.is_out_of_memory && i < sites->count; i++)
        see_site(&finder, sites->stacks, &sites->items[i]);
    for (uint64_t i = 0; !finder.is_out_of_memory && i < limit; i++)
        if (finder.keys[i].source)
            finder.traits[i] |= (uint16_t)(SEEN | weigh(&finder, &finder.keys[i]));
    for (size_t i = 0; !finder.is_out_of_memory && i < sites->count; i++)
        share_with_callee(finder.traits, sites->stacks, &sites->items[i]);
    free(finder.keys);
    ak_table_release(&finder.by_text);
    ak_table_release(&finder.members);
    ak_table_release(&finder.counts);
    if (!finder.is_out_of_memory)
        return finder.traits;
    free(finder.traits);
    return NULL;
}

/* Lines, files and folders may all change from one build to the next. */
static uint64_t lasting_key(const struct frame *frame)
{
    return frame->function ? hash_bytes(0, frame->function, symbol_length(frame->function))
                           : hash_number(0, frame->offset);
}

static bool gather(struct ak_table *by_function, const struct sites *sites)
{
    struct all_frames all = {.stacks = sites->stacks};

    for (struct frame frame; sites->stacks && all_frames_next(&all, &frame);) {
        uint64_t found = sites->traits[frame.number] & ~HIDDEN, key = lasting_key(&frame);

        if (found && !ak_table_put(by_function, key, ak_table_get(by_function, key) | found))
            return false;
    }
    return true;
}

static uint16_t *scatter(const struct ak_table *by_function, const struct sites *sites)
{
    uint16_t *traits = calloc(sites->stacks ? frames_limit(sites->stacks) : 1, sizeof *traits);
    struct all_frames all = {.stacks = sites->stacks};

    for (struct frame frame; traits && sites->stacks && all_frames_next(&all, &frame);)
        traits[frame.number] = (uint16_t)(sites->traits[frame.number] |
                                          ak_table_get(by_function, lasting_key(&frame)));
    return traits;
}

bool traits_unite(const struct sites *const sides[2], uint16_t *united[2])
{
    struct ak_table by_function = {0};
    bool done = gather(&by_function, sides[0]) && gather(&by_function, sides[1]);

    united[0] = done ? scatter(&by_function, sides[0]) : NULL;
    united[1] = done ? scatter(&by_function, sides[1]) : NULL;
    ak_table_release(&by_function);
    return united[0] && united[1];
}
