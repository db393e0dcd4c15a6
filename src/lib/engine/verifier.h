/* An observer that holds an allocator to malloc's contract: payloads are aligned, no two live ones
 * overlap, those of calloc are zero, and their bytes survive, through realloc too. */
#ifndef AK_ENGINE_VERIFIER_H
#define AK_ENGINE_VERIFIER_H

#include "engine/engine.h"
#include "engine/occupancy.h"

struct ak_verifier {
    struct ak_observer observer;
    struct ak_occupancy live; /* the payloads */
    struct ak_array origins;  /* by slot */
    /* Once the patterns of live blocks may cover `budget` bytes, large ones get sparse patterns.
     * It starts with no limit. */
    uint64_t budget, covered;
    uint64_t sparse_blocks; /* that have had one for that reason */
    /* May be NULL. A large block of which it is true gets a sparse pattern at any budget. */
    bool (*was_left_untouched)(const struct ak_step *step);
    uint64_t untouched_blocks; /* that have had one for that reason */
};

void ak_verifier_start(struct ak_verifier *verifier, struct ak_engine *engine);

/* Forgets every block, as ak_engine_restart does. */
void ak_verifier_restart(struct ak_verifier *verifier);

/* After the last op: checks the payloads that were never freed. Leaves the error's place unset. */
bool ak_verifier_finish(const struct ak_verifier *verifier, struct ak_error *error);

/* Whether the slot has a payload that is verified and in no call; if so, gives its block's id. */
bool ak_verifier_knows(const struct ak_verifier *verifier, uint32_t slot, uint64_t *id);

void ak_verifier_release(struct ak_verifier *verifier);

#endif
