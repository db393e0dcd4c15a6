/* Shrinks a test case by removing ops: first outside a window, then by delta debugging. */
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

/* Sets the test case's `numbers` to the place of each block's last step. */
static void find_last_steps(const struct testcase *testcase)
{
    for (size_t i = 0; i < testcase->count; i++)
        testcase->numbers[testcase->steps[i].block] = (uint32_t)i;
}

static bool is_named(const struct named *named, uint32_t block)
{
    for (size_t i = 0; i < named->count; i++)
        if (named->blocks[i] == block)
            return true;
    return false;
}

/* The windows double in length. */
static bool keep_window(struct testcase *testcase, const void *named, size_t index)
{
    size_t length = (size_t)1 << index / PASTS;
    bool keeps_live = index % PASTS == BLOCKS_STILL_LIVE, is_changed = false;

    find_last_steps(testcase);
    for (size_t i = 0; i + length < testcase->count; i++) {
        struct step *step = &testcase->steps[i];
        size_t last = testcase->numbers[step->block];

        if (step->kind == AK_OP_ALLOC && last + length < testcase->count &&
            !is_named(named, step->block) &&
            (!keeps_live || testcase->steps[last].kind == AK_OP_FREE)) {
            step->kind = STEP_REMOVED;
            is_changed = true;
        }
    }
    return is_changed;
}

void remove_outside_window(struct search *search)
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
struct partition {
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

static uint64_t key_of(const struct testcase *testcase, size_t place, enum order order,
                       uint64_t seed)
{
    uint64_t mixed = (place + (seed << 32)) * AK_HASH_FACTOR;

    switch (order) {
    case BY_SIZE:
        return testcase->steps[place].size;
    case BY_PLACE:
        return place;
    case BY_LAST_STEP:
        return testcase->numbers[testcase->steps[place].block];
    default:
        return (mixed ^ mixed >> 32) * AK_HASH_FACTOR;
    }
}

static void sort_steps(struct partition *partition, const struct testcase *testcase,
                       enum order order)
{
    find_last_steps(testcase);
    partition->count = 0;
    for (size_t i = 0; i < testcase->count; i++)
        if ((testcase->steps[i].kind == AK_OP_ALLOC) == partition->of_blocks)
            partition->members[partition->count++] = (struct member){
                key_of(testcase, i, order, partition->attempt + partition->group), i};
    qsort(partition->members, partition->count, sizeof *partition->members, compare_members);
}

static bool remove_group(struct testcase *testcase, const void *plan, size_t index)
{
    const struct partition *partition = plan;
    size_t end = ak_min((index + 1) * partition->group, partition->count);

    for (size_t i = index * partition->group; i < end; i++)
        testcase->steps[partition->members[i].place].kind = STEP_REMOVED;
    return true;
}

/* When a group goes, the next one takes its number. */
static void sweep(struct search *search, struct partition *partition, enum order order)
{
    size_t at = 0, end;

    do {
        sort_steps(partition, &search->best, order);
        end = (partition->count + partition->group - 1) / partition->group;
        at = search_first(search, remove_group, partition, at, end);
    } while (at < end);
}

static void remove_groups(struct search *search, bool of_blocks, unsigned attempt)
{
    struct partition partition = {.members = calloc(search->best.count, sizeof *partition.members),
                                  .of_blocks = of_blocks,
                                  .attempt = attempt};

    if (!partition.members) {
        cli_say("%s: out of memory for its ops", search->path);
        search->is_broken = true;
        return;
    }
    search->wasted = 0;
    sort_steps(&partition, &search->best, BY_PLACE);
    for (size_t group = partition.count; group > 1 && !search_is_stopped(search);) {
        group = ak_max((ak_min(group, partition.count) + 1) / (2 + attempt % 2), 1);
        partition.group = group;
        for (unsigned i = 0; group > 1 && i < ORDERS; i++)
            sweep(search, &partition, (attempt + i) % ORDERS);
    }
    partition.group = 1;
    sweep(search, &partition, BY_PLACE);
    free(partition.members);
}

void remove_blocks(struct search *search, unsigned attempt)
{
    remove_groups(search, true, attempt);
}

void remove_ops(struct search *search, unsigned attempt)
{
    remove_groups(search, false, attempt);
}
