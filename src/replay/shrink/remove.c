#include "replay/shrink/remove.h"

#include "base/bits.h"
#include "cli/message.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_NAMED = 4 };

/* What a window keeps of the time before it. */
enum past { BLOCKS_IT_USES, BLOCKS_STILL_LIVE, PASTS };

struct named {
    uint64_t blocks[MAX_NAMED];
    size_t count;
};

/* Sets the draft's numbers to the place of each block's last step. */
static void find_last_steps(const struct draft *draft)
{
    for (size_t i = 0; i < draft->count; i++)
        draft->numbers[draft->steps[i].block] = (uint32_t)i;
}

static bool is_named(const struct named *named, uint32_t block)
{
    for (size_t i = 0; i < named->count; i++)
        if (named->blocks[i] == block)
            return true;
    return false;
}

/* The windows double in length. */
static bool keep_window(struct draft *draft, const void *named, size_t index)
{
    size_t length = (size_t)1 << index / PASTS;
    bool keeps_live = index % PASTS == BLOCKS_STILL_LIVE, is_changed = false;

    find_last_steps(draft);
    for (size_t i = 0; i + length < draft->count; i++) {
        struct step *step = &draft->steps[i];
        size_t last = draft->numbers[step->block];

        if (step->kind == AK_OP_ALLOC && last + length < draft->count &&
            !is_named(named, step->block) &&
            (!keeps_live || draft->steps[last].kind == AK_OP_FREE)) {
            step->kind = STEP_REMOVED;
            is_changed = true;
        }
    }
    return is_changed;
}

void cut_to_window(struct search *search)
{
    static const char word[] = "block ";
    struct named named = {0};

    for (const char *at = search->failure.message;
         named.count < MAX_NAMED && (at = strstr(at, word));) {
        at += strlen(word);
        named.blocks[named.count++] = strtoull(at, NULL, 10);
    }
    search->wasted = 0;
    search_first(search, keep_window, &named, 0,
                 (size_t)ak_log2_up(search->best.count + 1) * PASTS);
}

/* A bug may need blocks of a certain size, or ones that are born or die together. */
enum order { BY_SIZE, BY_PLACE, BY_LAST_STEP, BY_CHANCE, ORDERS };

struct member {
    uint64_t key;
    size_t place;
};

/* The steps that may go, sorted, and taken `group` at a time. */
struct lineup {
    struct member *members;
    size_t count, group;
    bool of_blocks;
    unsigned attempt;
};

static int compare_members(const void *left, const void *right)
{
    const struct member *a = left, *b = right;

    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    return (a->place > b->place) - (a->place < b->place);
}

static uint64_t key_of(const struct draft *draft, size_t place, enum order order, uint64_t seed)
{
    uint64_t mixed = (place + (seed << 32)) * AK_HASH_FACTOR;

    switch (order) {
    case BY_SIZE:
        return draft->steps[place].size;
    case BY_PLACE:
        return place;
    case BY_LAST_STEP:
        return draft->numbers[draft->steps[place].block];
    default:
        return (mixed ^ mixed >> 32) * AK_HASH_FACTOR;
    }
}

static void line_up(struct lineup *lineup, const struct draft *draft, enum order order)
{
    find_last_steps(draft);
    lineup->count = 0;
    for (size_t i = 0; i < draft->count; i++)
        if ((draft->steps[i].kind == AK_OP_ALLOC) == lineup->of_blocks)
            lineup->members[lineup->count++] =
                (struct member){key_of(draft, i, order, lineup->attempt + lineup->group), i};
    qsort(lineup->members, lineup->count, sizeof *lineup->members, compare_members);
}

static bool remove_group(struct draft *draft, const void *plan, size_t index)
{
    const struct lineup *lineup = plan;
    size_t end = ak_min((index + 1) * lineup->group, lineup->count);

    for (size_t i = index * lineup->group; i < end; i++)
        draft->steps[lineup->members[i].place].kind = STEP_REMOVED;
    return true;
}

/* When a group goes, the next one takes its number. */
static void sweep(struct search *search, struct lineup *lineup, enum order order)
{
    size_t at = 0, end;

    do {
        line_up(lineup, &search->best, order);
        end = (lineup->count + lineup->group - 1) / lineup->group;
        at = search_first(search, remove_group, lineup, at, end);
    } while (at < end);
}

static void cut_groups(struct search *search, bool of_blocks, unsigned attempt)
{
    struct lineup lineup = {.members = calloc(search->best.count, sizeof *lineup.members),
                            .of_blocks = of_blocks,
                            .attempt = attempt};

    if (!lineup.members) {
        cli_say("%s: out of memory for its ops", search->path);
        search->is_broken = true;
        return;
    }
    search->wasted = 0;
    line_up(&lineup, &search->best, BY_PLACE);
    for (size_t group = lineup.count; group > 1 && !search_is_stopped(search);) {
        group = ak_max((ak_min(group, lineup.count) + 1) / (2 + attempt % 2), 1);
        lineup.group = group;
        for (unsigned i = 0; group > 1 && i < ORDERS; i++)
            sweep(search, &lineup, (attempt + i) % ORDERS);
    }
    lineup.group = 1;
    sweep(search, &lineup, BY_PLACE);
    free(lineup.members);
}

void cut_blocks(struct search *search, unsigned attempt)
{
    cut_groups(search, true, attempt);
}

void cut_ops(struct search *search, unsigned attempt)
{
    cut_groups(search, false, attempt);
}
