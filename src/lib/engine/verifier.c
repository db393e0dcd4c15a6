/* Checks the alignment, overlap and contents of each payload. */
#include "engine/verifier.h"

#include "engine/pattern.h"

#include <inttypes.h>
#include <sys/prctl.h>

/* No object of this size or less needs more alignment, so real mallocs may give it no more. */
enum { SMALL_ALIGNMENT = 8 };

/* Where a live block came from. The line is also the seed of its pattern. */
struct origin {
    uint64_t id;
    uint64_t line : 62, is_sparse : 1;
    uint64_t is_live : 1; /* it is in the set of payloads */
};

static struct origin *origin_of(const struct ak_verifier *self, uint32_t slot)
{
    return (struct origin *)self->origins.items + slot;
}

static void name_block(const struct ak_verifier *self, uint32_t slot, struct ak_live block,
                       struct ak_error *error)
{
    ak_error_append(error, "block %" PRIu64 " (%" PRIu64 " bytes at %p, from line %" PRIu64 ")",
                    origin_of(self, slot)->id, block.size, (void *)block.address,
                    (uint64_t)origin_of(self, slot)->line);
}

/* Starts a message about a block. */
static void blame(const struct ak_verifier *self, uint32_t slot, struct ak_live block,
                  struct ak_error *error)
{
    *error = (struct ak_error){0};
    name_block(self, slot, block, error);
}

/* As ak_pattern_check, for the pattern that the slot's block has. */
static uint64_t first_change(const struct ak_verifier *self, uint32_t slot, struct ak_live block,
                             uint64_t limit)
{
    const struct origin *origin = origin_of(self, slot);

    return origin->is_sparse
               ? ak_pattern_check_sparse(block.address, block.size, limit, origin->line)
               : ak_pattern_check(block.address, block.size, limit, origin->line);
}

static bool is_intact(const struct ak_verifier *self, uint32_t slot, struct ak_live block,
                      struct ak_error *error)
{
    uint64_t changed = first_change(self, slot, block, block.size);

    if (changed == block.size)
        return true;
    blame(self, slot, block, error);
    ak_error_append(error, " was overwritten at byte %" PRIu64 " while it was live", changed);
    return false;
}

static bool is_aligned(const struct ak_verifier *self, const struct ak_step *step,
                       struct ak_error *error)
{
    const struct ak_heap *heap = self->observer.engine->heap;
    bool may_relax = heap->design->alloc_zeroed && step->now.size <= SMALL_ALIGNMENT &&
                     heap->alignment > SMALL_ALIGNMENT;
    uint64_t promised = ak_max(step->alignment, may_relax ? SMALL_ALIGNMENT : heap->alignment);

    if (!((uintptr_t)step->now.address & (promised - 1)))
        return true;
    blame(self, step->op->slot, step->now, error);
    ak_error_append(error, " is not aligned to %" PRIu64 " bytes", promised);
    return false;
}

/* Names the lowest live block that ends above the start of the step's. */
static void explain_overlap(const struct ak_verifier *self, const struct ak_step *step,
                            struct ak_error *error)
{
    const struct ak_engine *engine = self->observer.engine;
    uint32_t lowest = step->op->slot;
    uint64_t id, lowest_end = UINT64_MAX;

    for (uint32_t slot = 0; slot < engine->slots; slot++) {
        uint64_t end = (uintptr_t)engine->blocks[slot].address + engine->blocks[slot].size;

        if (ak_verifier_knows(self, slot, &id) && end > (uintptr_t)step->now.address &&
            end < lowest_end) {
            lowest = slot;
            lowest_end = end;
        }
    }
    blame(self, step->op->slot, step->now, error);
    ak_error_append(error, " overlaps ");
    name_block(self, lowest, engine->blocks[lowest], error);
}

/* The block is aligned. */
static bool occupy(struct ak_verifier *self, const struct ak_step *step, struct ak_error *error)
{
    enum ak_occupying result;

    self->live.grain_bits =
        ak_log2_up(ak_min(self->observer.engine->heap->alignment, SMALL_ALIGNMENT));
    result = ak_occupy(&self->live, (uintptr_t)step->now.address, step->now.size);
    if (result == AK_NO_MEMORY_TO_OCCUPY)
        return ak_observer_out_of_memory(&self->observer, "live blocks", error);
    if (result == AK_OVERLAPS)
        explain_overlap(self, step, error);
    return result == AK_OCCUPIED;
}

static bool kept_its_bytes(const struct ak_verifier *self, const struct ak_step *step,
                           struct ak_error *error)
{
    uint64_t kept = ak_min(step->old.size, step->now.size);
    uint64_t changed = first_change(self, step->op->slot,
                                    (struct ak_live){step->now.address, step->old.size}, kept);

    if (changed == kept)
        return true;
    blame(self, step->op->slot, step->now, error);
    ak_error_append(error, " lost its contents in realloc: byte %" PRIu64 " of %" PRIu64 " differs",
                    changed, kept);
    return false;
}

static bool is_zero_if_due(const struct ak_verifier *self, const struct ak_step *step,
                           bool is_untouched, struct ak_error *error)
{
    uint64_t at;

    if (!step->context || step->context->call != AK_CALL_CALLOC || step->old.address ||
        step->alignment || !self->observer.engine->heap->design->alloc_zeroed)
        return true;
    at = is_untouched ? ak_pattern_find_nonzero_sparse(step->now.address, step->now.size)
                      : ak_pattern_find_nonzero(step->now.address, step->now.size);
    if (at == step->now.size)
        return true;
    blame(self, step->op->slot, step->now, error);
    ak_error_append(error, " came from calloc, but byte %" PRIu64 " is not zero", at);
    return false;
}

static void fill(struct ak_verifier *self, const struct ak_step *step, bool is_untouched)
{
    struct origin *origin = origin_of(self, step->op->slot);
    uint64_t size = step->now.size, cost = ak_pattern_cost(size);
    bool was_sparse = origin->is_sparse;

    origin->is_sparse = size > AK_PATTERN_SPARSE_FROM &&
                        (was_sparse || is_untouched || self->covered + cost > self->budget);
    if (!origin->is_sparse) {
        self->covered += cost;
        ak_pattern_fill(step->now.address, was_sparse ? 0 : step->old.size, size, origin->line);
        return;
    }
    /* With huge pages, a few bytes of pattern would make a whole block resident. */
    if (!self->sparse_blocks && !self->untouched_blocks)
        prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0);
    *(is_untouched ? &self->untouched_blocks : &self->sparse_blocks) += !was_sparse;
    ak_pattern_fill_sparse(step->now.address, size, origin->line);
}

static bool before(struct ak_observer *observer, const struct ak_step *step, struct ak_error *error)
{
    struct ak_verifier *self = (struct ak_verifier *)observer;

    if (!step->old.size)
        return true;
    ak_vacate(&self->live, (uintptr_t)step->old.address, step->old.size);
    origin_of(self, step->op->slot)->is_live = false;
    if (!origin_of(self, step->op->slot)->is_sparse)
        self->covered -= ak_pattern_cost(step->old.size);
    return is_intact(self, step->op->slot, step->old, error);
}

static bool after(struct ak_observer *observer, const struct ak_step *step, struct ak_error *error)
{
    struct ak_verifier *self = (struct ak_verifier *)observer;
    uint32_t slot = step->op->slot;
    bool is_untouched = step->now.size > AK_PATTERN_SPARSE_FROM && self->was_left_untouched &&
                        self->was_left_untouched(step);

    if (!step->now.size)
        return true;
    if (!ak_array_reserve(&self->origins, (size_t)slot + 1, sizeof(struct origin)))
        return ak_observer_out_of_memory(observer, "live blocks", error);
    if (!step->old.size)
        *origin_of(self, slot) = (struct origin){step->op->id, step->op->line, false, false};
    if (!is_aligned(self, step, error) || !occupy(self, step, error) ||
        !kept_its_bytes(self, step, error) || !is_zero_if_due(self, step, is_untouched, error))
        return false;
    fill(self, step, is_untouched);
    origin_of(self, slot)->is_live = true;
    return true;
}

void ak_verifier_start(struct ak_verifier *verifier, struct ak_engine *engine)
{
    *verifier =
        (struct ak_verifier){.observer = {.before = before, .after = after}, .budget = UINT64_MAX};
    ak_engine_observe(engine, &verifier->observer);
}

void ak_verifier_restart(struct ak_verifier *verifier)
{
    ak_verifier_release(verifier);
    verifier->covered = 0;
}

bool ak_verifier_finish(const struct ak_verifier *verifier, struct ak_error *error)
{
    const struct ak_engine *engine = verifier->observer.engine;

    for (uint32_t slot = 0; slot < engine->slots; slot++)
        if (engine->blocks[slot].size && !is_intact(verifier, slot, engine->blocks[slot], error))
            return false;
    return true;
}

bool ak_verifier_knows(const struct ak_verifier *verifier, uint32_t slot, uint64_t *id)
{
    if (slot >= verifier->origins.bytes / sizeof(struct origin) ||
        !origin_of(verifier, slot)->is_live)
        return false;
    *id = origin_of(verifier, slot)->id;
    return true;
}

void ak_verifier_release(struct ak_verifier *verifier)
{
    ak_occupancy_release(&verifier->live);
    ak_array_release(&verifier->origins);
}
