/* Shrinks a test case by changing its calls and sizes. */
#include "replay/shrink/edit.h"

#include "base/bits.h"

enum { MOST_OPS_FOR_PAIRS = 40, SIZE_BITS = 64, WORD = 8 };

/* What a block is likely to take of a heap: its size with a header, rounded up. */
static const struct {
    uint64_t header, unit;
} layouts[] = {{16, 16}, {8, 16}, {8, 8}, {0, 16}};

enum { LAYOUTS = AK_COUNT(layouts) };

static uint64_t footprint(const struct step *step, size_t layout)
{
    return ak_round_up(step->size + layouts[layout].header, layouts[layout].unit);
}

/* Edit number `place * each + n` is the nth at that place. */
static void edit_each_step(struct search *search, search_edit *edit, const void *plan, size_t each)
{
    size_t at = 0, end;

    search->wasted = 0;
    do {
        end = search->best.count * each;
        at = search_first(search, edit, plan, at - at % each, end);
    } while (at < end);
}

static bool make_plain(struct step *step)
{
    bool was_special = step->is_zeroed || step->align_bits;

    step->is_zeroed = false;
    step->align_bits = 0;
    return was_special;
}

static bool make_all_plain(struct testcase *testcase, const void *plan, size_t index)
{
    bool is_changed = false;

    (void)plan;
    (void)index;
    for (size_t i = 0; i < testcase->count; i++)
        is_changed |= make_plain(&testcase->steps[i]);
    return is_changed;
}

void edit_away_context(struct search *search)
{
    search->wasted = 0;
    search_first(search, make_all_plain, NULL, 0, 1);
}

enum call_edit { PLAIN, RESIZE_EARLY, ALLOCATE_LATE, FREE_INSTEAD, JOIN };
enum { CALL_EDITS = JOIN + LAYOUTS };

static bool edit_realloc(struct step *step, enum call_edit edit)
{
    struct step *before = step - 1;

    while (before->block != step->block)
        before--;
    if (edit == FREE_INSTEAD) {
        step->kind = AK_OP_FREE;
        step->size = 0;
        return true;
    }
    before->size = step->size;
    if (edit == ALLOCATE_LATE) {
        *step = *before;
        step = before;
    }
    step->kind = STEP_REMOVED;
    return true;
}

static bool join_to_previous(struct testcase *testcase, struct step *step, size_t layout)
{
    for (struct step *before = step; before > testcase->steps;) {
        if ((--before)->kind == AK_OP_ALLOC) {
            before->size += footprint(step, layout);
            step->kind = STEP_REMOVED;
            return true;
        }
    }
    return false;
}

static bool change_call(struct testcase *testcase, const void *plan, size_t index)
{
    struct step *step = &testcase->steps[index / CALL_EDITS];
    size_t edit = index % CALL_EDITS;

    (void)plan;
    if (edit == PLAIN)
        return make_plain(step);
    if (edit < JOIN)
        return step->kind == AK_OP_REALLOC && edit_realloc(step, edit);
    return step->kind == AK_OP_ALLOC && join_to_previous(testcase, step, edit - JOIN);
}

void edit_calls(struct search *search)
{
    edit_each_step(search, change_call, NULL, CALL_EDITS);
}

/* Within each kind, the smallest result comes first. */
enum { POWER_OF_TWO, ROUNDED, LOWERED, SIZE_KINDS, SIZE_EDITS = SIZE_KINDS * SIZE_BITS };

/* 0 if this edit has none to offer. */
static uint64_t smaller_size(uint64_t size, size_t edit)
{
    size_t kind = edit / SIZE_BITS, bit = edit % SIZE_BITS;
    uint64_t unit = UINT64_C(1) << (kind == POWER_OF_TWO ? bit : SIZE_BITS - 1 - bit);

    if (unit >= size)
        return 0;
    if (kind == POWER_OF_TWO)
        return unit == 1 || unit >= WORD ? unit : 0;
    if (kind == ROUNDED)
        return size & unit / 2 ? size - size % unit : 0;
    /* In smaller steps, sizes that depend on each other would take turns for long. */
    return unit >= WORD && unit >= size / 4 ? size - unit : 0;
}

/* A failure may need sizes to be equal, so the plan can be to change all that are. */
static bool change_size(struct testcase *testcase, const void *plan, size_t index)
{
    size_t place = index / SIZE_EDITS, changed = 0;
    uint64_t old = testcase->steps[place].size, size = smaller_size(old, index % SIZE_EDITS);
    const bool *together = plan;

    if (!size)
        return false;
    if (!*together) {
        testcase->steps[place].size = size;
        return true;
    }
    for (size_t i = 0; i < testcase->count; i++) {
        if (testcase->steps[i].size != old)
            continue;
        if (i < place)
            return false;
        testcase->steps[i].size = size;
        changed++;
    }
    return changed > 1;
}

/* Keeps the sizes in proportion. */
static bool halve_sizes(struct testcase *testcase, const void *plan, size_t index)
{
    bool is_changed = false;

    (void)plan;
    (void)index;
    for (struct step *step = testcase->steps; step < testcase->steps + testcase->count; step++) {
        is_changed |= step->size > 1;
        step->size -= step->size / 2;
    }
    return is_changed;
}

void edit_sizes(struct search *search)
{
    search->wasted = 0;
    while (search_first(search, halve_sizes, NULL, 0, 1) == 0)
        continue;
    edit_each_step(search, change_size, &(bool){true}, SIZE_EDITS);
    edit_each_step(search, change_size, &(bool){false}, SIZE_EDITS);
}

/* The other op goes too, or for each layout gains or loses what the block took. */
enum { PAIR_EDITS = 1 + 2 * LAYOUTS };

static bool change_pair(struct testcase *testcase, const void *plan, size_t index)
{
    size_t count = testcase->count, edit = index / count / count;
    struct step *step = &testcase->steps[index / count % count],
                *other = &testcase->steps[index % count];
    uint64_t bytes;

    (void)plan;
    if (!edit) {
        step->kind = other->kind = STEP_REMOVED;
        return step < other;
    }
    if (step->kind != AK_OP_ALLOC || other->kind == AK_OP_FREE || other->block == step->block)
        return false;
    bytes = footprint(step, (edit - 1) / 2);
    if (edit % 2 == 0 && other->size <= bytes)
        return false;
    other->size = edit % 2 ? other->size + bytes : other->size - bytes;
    step->kind = STEP_REMOVED;
    return true;
}

void edit_pairs(struct search *search)
{
    size_t count = search->best.count;

    search->wasted = 0;
    if (count <= MOST_OPS_FOR_PAIRS)
        search_first(search, change_pair, NULL, 0, count * count * PAIR_EDITS);
}
