#include "analyze/measure/profile.h"

#include <stdlib.h>

enum { MOST_SIZES = 1 << 17, LOOK_AHEAD = 16 };

/* What a slot holds. */
struct block {
    uint64_t size;
    uint64_t born, sized; /* the ops that made it, and last gave it a size; 0 if it is not live */
    uint32_t site, thread;
};

struct pass {
    struct profile *profile;
    struct block *blocks; /* by slot, with one more for frees of nothing */
    uint64_t op;
    bool is_out_of_memory;
    ak_batch_consumer *consume; /* NULL once it has had enough */
    void *state;
};

bool profile_open(struct profile *profile, const struct ak_input *input, struct ak_error *error)
{
    *profile = (struct profile){.input = input,
                                .info = ak_context_info(input->context, error),
                                .leaked_blocks = input->survey.end_live_blocks,
                                .leaked_bytes = input->survey.end_live_bytes};
    if (!profile->info || !(profile->stacks = ak_context_stacks(input->context, error)))
        return false;
    profile->threads = calloc(profile->info->thread_count + 1UL, sizeof *profile->threads);
    profile->node_places = calloc(profile->stacks->node_count + 1UL, sizeof *profile->node_places);
    if (!profile->stacks->node_count || !input->context_ops)
        profile->stacks = NULL;
    return (profile->threads && profile->node_places) || ak_fail(error, "out of memory");
}

static uint64_t *measures_at(const struct profile *profile, size_t place)
{
    return ((struct site *)profile->sites.items)[place].measures;
}

size_t profile_place_of(const struct profile *profile, uint32_t stack, uint64_t size)
{
    uint64_t place =
        profile->stacks ? profile->node_places[stack] : ak_table_get(&profile->size_places, size);

    if (!place && !profile->stacks && profile->site_count > MOST_SIZES)
        place = MOST_SIZES + 1;
    return place - 1;
}

/* SIZE_MAX if memory ran out. */
static size_t claim_site(struct profile *profile, uint32_t stack, uint64_t size)
{
    size_t place = profile_place_of(profile, stack, size);
    uint64_t key = profile->stacks ? stack : profile->site_count < MOST_SIZES ? size : OTHER_SIZES;

    if (ak_likely(place != SIZE_MAX))
        return place;
    place = profile->site_count;
    if (!ak_array_reserve(&profile->sites, place + 1, sizeof(struct site)) ||
        !(profile->stacks || ak_table_put(&profile->size_places, key, place + 1)))
        return SIZE_MAX;
    if (profile->stacks)
        profile->node_places[stack] = (uint32_t)place + 1;
    ((struct site *)profile->sites.items)[profile->site_count++].key = key;
    return place;
}

static bool note_call(struct pass *pass, const struct ak_op *op, struct ak_op_context context,
                      struct block *block)
{
    struct profile *profile = pass->profile;
    struct thread_figures *thread = &profile->threads[context.thread];
    size_t place = claim_site(profile, context.stack, op->size);
    uint64_t *measures;

    if (place == SIZE_MAX)
        return false;
    measures = measures_at(profile, place);
    measures[ALLOCS]++;
    measures[REALLOCS] += op->kind == AK_OP_REALLOC;
    add_bytes(&measures[BYTES], op->size);
    histogram_add(&profile->sizes, op->size, 1, op->size);
    thread->allocs++;
    add_bytes(&thread->bytes, op->size);
    thread->last_alloc = pass->op;
    *block = (struct block){op->size, block->born ? block->born : pass->op, pass->op,
                            (uint32_t)place, context.thread};
    return true;
}

static void note_free(struct pass *pass, struct ak_op_context context, struct block *block)
{
    struct profile *profile = pass->profile;
    struct thread_figures *thread = &profile->threads[context.thread];

    thread->frees++;
    if (!block->born)
        return;
    if (block->thread != context.thread && context.thread) {
        thread->cross_thread_frees++;
        profile->cross_thread_frees++;
    }
    /* A later call whose thread is not known may have been this thread's. */
    if (profile->threads[block->thread].last_alloc == block->sized &&
        profile->threads[0].last_alloc <= block->sized) {
        measures_at(profile, block->site)[TEMPORARY]++;
        profile->temporary++;
    }
    histogram_add(&profile->lifetimes, pass->op - block->born, 1, block->size);
    block->born = 0;
}

static void charge_live_blocks(const struct pass *pass, enum measure bytes, enum measure blocks)
{
    const struct block *end = pass->blocks + pass->profile->input->survey.slots;

    for (const struct block *block = pass->blocks; block < end; block++) {
        if (block->born) {
            add_bytes(&measures_at(pass->profile, block->site)[bytes], block->size);
            measures_at(pass->profile, block->site)[blocks]++;
        }
    }
}

static bool take_batch(void *state, const struct ak_batch *batch)
{
    struct pass *pass = state;
    const struct ak_survey *survey = &pass->profile->input->survey;

    for (size_t i = 0; i < batch->count && !pass->is_out_of_memory; i++) {
        const struct ak_op *op = &batch->ops[i];
        struct ak_op_context context =
            batch->contexts ? batch->contexts[i] : (struct ak_op_context){0};
        struct block *block = &pass->blocks[ak_min(op->slot, survey->slots)];

        if (i + LOOK_AHEAD < batch->count)
            __builtin_prefetch(&pass->blocks[ak_min(op[LOOK_AHEAD].slot, survey->slots)]);
        pass->op++;
        if (op->kind == AK_OP_FREE)
            note_free(pass, context, block);
        else
            pass->is_out_of_memory = !note_call(pass, op, context, block);
        if (pass->op == survey->peak_op)
            charge_live_blocks(pass, PEAK_BYTES, PEAK_BLOCKS);
    }
    if (pass->consume && !pass->consume(pass->state, batch))
        pass->consume = NULL;
    return !pass->is_out_of_memory;
}

static bool take(struct profile *profile, ak_batch_consumer *consume, void *state,
                 struct ak_error *error)
{
    struct ak_array blocks = {0};
    struct pass pass = {.profile = profile, .consume = consume, .state = state};
    bool done = true;

    pass.is_out_of_memory =
        !ak_array_reserve(&blocks, profile->input->survey.slots + 1UL, sizeof *pass.blocks);
    pass.blocks = blocks.items;
    if (!pass.is_out_of_memory)
        done = ak_input_stream(profile->input, true, take_batch, &pass, error);
    if (pass.is_out_of_memory)
        done = ak_fail(error, "out of memory for the tables of blocks and sites");
    if (done)
        charge_live_blocks(&pass, LEAKED_BYTES, LEAKED_BLOCKS);
    ak_array_release(&blocks);
    return done;
}

bool profile_stream(struct profile *profile, ak_batch_consumer *consume, void *state,
                    struct ak_error *error)
{
    if (profile->state == PROFILE_TAKEN)
        return ak_input_stream(profile->input, true, consume, state, error);
    if (profile->state == PROFILE_OPEN && take(profile, consume, state, &profile->failure)) {
        profile->state = PROFILE_TAKEN;
        return true;
    }
    profile->state = PROFILE_FAILED;
    *error = profile->failure;
    return false;
}

bool profile_knows_threads(const struct profile *profile)
{
    return profile->input->context_ops && profile->input->context_ops == profile->input->survey.ops;
}

void profile_release(struct profile *profile)
{
    free(profile->threads);
    free(profile->node_places);
    ak_array_release(&profile->sites);
    ak_table_release(&profile->size_places);
}
