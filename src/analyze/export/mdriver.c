/* --export mdriver: a trace that every malloc-lab driver accepts, with the same live bytes.
 *
 * Here a block exists only while it has bytes: the op that first gives it some is `a`, the one that
 * takes them away is `f`, and an op that does neither to an empty block leaves no line.
 *
 * With no-realloc, a block that changes its size is freed and another is allocated, in that order,
 * so that the peak of live bytes stays the same.
 *
 * The classic driver fills a block with its id's low byte, and after a realloc compares that with a
 * signed char. So a block that is ever reallocated needs a "low" id, whose low byte is under 128. A
 * first pass finds those blocks and the header's counts, and a second writes. */
#include "analyze/export/format.h"

#include <inttypes.h>
#include <limits.h>

enum { RUN = 128 }; /* low and high ids take turns in runs of this many */

struct pass {
    FILE *out;                   /* NULL in the first pass */
    struct ak_array slots;       /* of uint32_t: a block's number, or later its id, plus 1; or 0 */
    struct ak_array reallocated; /* a bit for each block, by number */
    uint64_t blocks, ops, reallocated_blocks;
    uint64_t lows, highs; /* ids given out */
    uint64_t spare_lows;  /* those that no reallocated block will need */
    struct ak_error *error;
    bool splits_reallocs, has_failed;
};

static uint64_t low_id(uint64_t rank)
{
    return rank / RUN * 2 * RUN + rank % RUN;
}

static bool is_reallocated(const struct pass *pass, uint64_t block)
{
    return ((const uint8_t *)pass->reallocated.items)[block / 8] >> block % 8 & 1;
}

static bool count_op(struct pass *pass, const struct ak_op *op, uint32_t *slot)
{
    if (op->size > INT_MAX) {
        ak_error_set(pass->error, "a size of %" PRIu64 " is over the %d that mdriver can read",
                     op->size, INT_MAX);
        pass->error->line = op->line;
        return false;
    }
    if (!op->size) {
        *slot = 0;
    } else if (!*slot || pass->splits_reallocs) {
        if (!ak_array_reserve(&pass->reallocated, pass->blocks / 8 + 1, 1))
            return ak_fail(pass->error, "out of memory");
        *slot = (uint32_t)++pass->blocks;
        pass->ops += 2; /* with its free */
    } else {
        uint32_t block = *slot - 1;

        pass->reallocated_blocks += !is_reallocated(pass, block);
        ((uint8_t *)pass->reallocated.items)[block / 8] |= (uint8_t)(1U << block % 8);
        pass->ops++;
    }
    return pass->ops <= INT_MAX ||
           ak_fail(pass->error, "it has over the %d ops that mdriver can count", INT_MAX);
}

/* The least id that the next block may have without taking one that a later block needs. */
static uint64_t take_id(struct pass *pass)
{
    if (!is_reallocated(pass, pass->blocks++)) {
        uint64_t high = low_id(pass->highs) + RUN;

        if (!pass->spare_lows || high < low_id(pass->lows)) {
            pass->highs++;
            return high;
        }
        pass->spare_lows--;
    }
    return low_id(pass->lows++);
}

static void resize(struct pass *pass, uint32_t *slot, uint64_t size)
{
    if (*slot && (!size || pass->splits_reallocs)) {
        fprintf(pass->out, "f %" PRIu32 "\n", *slot - 1);
        *slot = 0;
    }
    if (size) {
        char kind = *slot ? 'r' : 'a';

        if (!*slot)
            *slot = (uint32_t)take_id(pass) + 1;
        fprintf(pass->out, "%c %" PRIu32 " %" PRIu64 "\n", kind, *slot - 1, size);
    }
}

static bool take_batch(void *state, const struct ak_batch *batch)
{
    struct pass *pass = state;
    uint32_t *slots = pass->slots.items;

    for (size_t i = 0; i < batch->count && !pass->has_failed; i++) {
        const struct ak_op *op = &batch->ops[i];

        if (op->slot == AK_NO_SLOT)
            continue;
        if (pass->out)
            resize(pass, &slots[op->slot], op->size);
        else
            pass->has_failed = !count_op(pass, op, &slots[op->slot]);
    }
    return !pass->has_failed && !(pass->out && ferror(pass->out));
}

static bool make_pass(struct pass *pass, const struct ak_input *input)
{
    ak_array_release(&pass->slots);
    pass->slots = (struct ak_array){0};
    pass->blocks = 0;
    if (!ak_array_reserve(&pass->slots, input->survey.slots + 1UL, sizeof(uint32_t)))
        return ak_fail(pass->error, "out of memory");
    return ak_input_stream(input, false, take_batch, pass, pass->error) && !pass->has_failed;
}

/* Ids go unused only if the low ones would otherwise run out, and the highest is always used. */
static bool write_trace(struct pass *pass, FILE *out, const struct ak_input *input)
{
    uint64_t ids = pass->blocks;

    if (!ids)
        return ak_fail(pass->error, "it allocates no bytes, and mdriver needs at least one block");
    if (pass->reallocated_blocks)
        ids = ak_max(ids, low_id(pass->reallocated_blocks - 1) + 1);
    pass->spare_lows =
        ids / RUN / 2 * RUN + ak_min(ids % (2UL * RUN), RUN) - pass->reallocated_blocks;
    pass->out = out;
    fprintf(out, "1\n%" PRIu64 "\n%" PRIu64 "\n1\n", ids, pass->ops);
    if (!make_pass(pass, input))
        return false;
    for (uint32_t i = 0; i < input->survey.slots; i++)
        resize(pass, (uint32_t *)pass->slots.items + i, 0);
    return true;
}

static bool write_export(struct pass pass, FILE *out, const struct ak_input *input)
{
    bool done = make_pass(&pass, input) && write_trace(&pass, out, input);

    ak_array_release(&pass.slots);
    ak_array_release(&pass.reallocated);
    return done;
}

bool export_mdriver(FILE *out, const struct export_source *source, struct ak_error *error)
{
    return write_export((struct pass){.error = error}, out, source->input);
}

bool export_mdriver_no_realloc(FILE *out, const struct export_source *source,
                               struct ak_error *error)
{
    return write_export((struct pass){.error = error, .splits_reallocs = true}, out, source->input);
}
