/* Builds the profile while the trace streams past for the first time. */
#include "analyze/measure/profile.h"

#include "analyze/measure/growing.h"
#include "analyze/sites/traits.h"

#include <stdlib.h>

enum { MOST_SIZES = 1 << 17, LOOK_AHEAD = 16 };

/* The live block in a slot. */
struct block {
    uint64_t size;
    uint64_t born, sized; /* the ops that made it, and last gave it a size; 0 if it is not live */
    uint32_t site;
    uint32_t thread : 31;
    uint32_t is_on_inherited : 1;
};

struct profiler {
    struct profile *profile;
    struct block *blocks; /* by slot, with one more for frees of nothing */
    uint64_t op;
    bool is_out_of_memory;
    ak_batch_consumer *consume; /* NULL once it has returned false */
    void *state;
};

bool profile_open(struct profile *profile, const struct ak_input *input, struct ak_error *error)
{
    *profile = (struct profile){.input = input,
                                .info = ak_context_info(input->context, error),
                                .leaked_blocks = input->survey.end_live_blocks,
                                .leaked_bytes = input->survey.end_live_bytes};
    if (!profile->info || !(profile->stacks = ak_context_stacks(input->context, error)) ||
        !inherited_load(&profile->inherited, input->context, error) ||
        !inherited_count_frees(input->context, &profile->turnover.earlier_frees, error))
        return false;
    levels_start(&profile->levels, input->kept_blocks, input->survey.ops);
    if (input_has_times(input) && !input_duration(input, &profile->levels.duration_ms, error))
        return false;
    profile->threads = calloc(profile->info->thread_count + 1UL, sizeof *profile->threads);
    profile->index_by_stack =
        calloc(profile->stacks->node_count + 1UL, sizeof *profile->index_by_stack);
    if (!profile->stacks->node_count || !input->context_ops)
        profile->stacks = NULL;
    return (profile->threads && profile->index_by_stack) || ak_fail(error, "out of memory");
}

static uint64_t *measures_at(const struct profile *profile, size_t index)
{
    return ((struct site *)profile->sites.items)[index].measures;
}

size_t profile_site_index(const struct profile *profile, uint32_t stack, uint64_t size)
{
    uint64_t index = profile->stacks ? profile->index_by_stack[stack]
                                     : ak_table_get(&profile->index_by_size, size);

    if (!index && !profile->stacks && profile->site_count > MOST_SIZES)
        index = MOST_SIZES + 1;
    return index - 1;
}

/* The index of the call's site, which is added if it is new. SIZE_MAX if memory ran out. */
static size_t claim_site(struct profile *profile, uint32_t stack, uint64_t size)
{
    size_t index = profile_site_index(profile, stack, size);
    uint64_t key = profile->stacks ? stack : profile->site_count < MOST_SIZES ? size : OTHER_SIZES;

    if (ak_likely(index != SIZE_MAX))
        return index;
    index = profile->site_count;
    if (!ak_array_reserve(&profile->sites, index + 1, sizeof(struct site)) ||
        !ak_array_reserve(&profile->levels.sites, index + 1, sizeof(struct level)) ||
        !(profile->stacks || ak_table_put(&profile->index_by_size, key, index + 1)))
        return SIZE_MAX;
    if (profile->stacks)
        profile->index_by_stack[stack] = (uint32_t)index + 1;
    ((struct site *)profile->sites.items)[profile->site_count++].key = key;
    return index;
}

static bool note_call(struct profiler *profiler, const struct ak_op *op,
                      const struct ak_op_context *context, struct block *block)
{
    struct profile *profile = profiler->profile;
    struct thread_figures *thread = &profile->threads[context->thread];
    size_t index = claim_site(profile, context->stack, op->size);
    uint64_t *measures;

    if (index == SIZE_MAX)
        return false;
    measures = measures_at(profile, index);
    measures[ALLOCS]++;
    measures[REALLOCS] += op->kind == AK_OP_REALLOC;
    add_bytes(&measures[BYTES], op->size);
    histogram_add(&profile->sizes, op->size, 1, op->size);
    thread->allocs++;
    add_bytes(&thread->bytes, op->size);
    thread->last_alloc = profiler->op;
    levels_raise(&profile->levels, index, op->size);
    if (block->born)
        levels_lower(&profile->levels, block->site, block->size);
    *block = (struct block){op->size,
                            block->born ? block->born : profiler->op,
                            profiler->op,
                            (uint32_t)index,
                            context->thread,
                            profile->turnover.earlier_frees &&
                                inherited_holds(&profile->inherited, context->address)};
    return true;
}

static void note_free(struct profiler *profiler, const struct ak_op_context *context,
                      struct block *block)
{
    struct profile *profile = profiler->profile;
    struct thread_figures *thread = &profile->threads[context->thread];
    uint64_t kept_blocks = profile->levels.first_op;

    thread->frees++;
    profile->levels.frees++;
    if (!block->born)
        return;
    levels_lower(&profile->levels, block->site, block->size);
    if (block->thread != context->thread && context->thread) {
        thread->cross_thread_frees++;
        profile->cross_thread_frees++;
    }
    /* A block is temporary if its thread has allocated nothing since. Thread 0 stands for calls
     * whose thread is not known, and any of those may have been this thread's. */
    if (profile->threads[block->thread].last_alloc == block->sized && block->sized > kept_blocks &&
        profile->threads[0].last_alloc <= block->sized) {
        measures_at(profile, block->site)[TEMPORARY]++;
        profile->temporary++;
    }
    if (block->born > kept_blocks)
        histogram_add(&profile->lifetimes, profiler->op - block->born, 1, block->size);
    block->born = 0;
}

static void charge_live_blocks(const struct profiler *profiler, enum measure bytes,
                               enum measure blocks)
{
    const struct block *end = profiler->blocks + profiler->profile->input->survey.slots;

    for (const struct block *block = profiler->blocks; block < end; block++) {
        if (block->born) {
            add_bytes(&measures_at(profiler->profile, block->site)[bytes], block->size);
            measures_at(profiler->profile, block->site)[blocks]++;
        }
    }
}

/* Notes where the blocks lie that the traced calls made, for each site that now has more of them.
 */
static bool place_live_blocks(const struct profiler *profiler)
{
    struct profile *profile = profiler->profile;
    const struct block *end = profiler->blocks + profile->input->survey.slots;
    struct placement *earlier = profile->turnover.sites, *now;

    if (!profile->turnover.earlier_frees)
        return true;
    now = calloc(profile->site_count + 1, sizeof *now);
    if (!now)
        return false;
    for (const struct block *block = profiler->blocks; block < end; block++) {
        if (block->born && block->sized > profile->input->kept_blocks) {
            now[block->site].blocks++;
            add_bytes(&now[block->site].bytes, block->size);
            add_bytes(&now[block->site].reused_bytes, block->is_on_inherited ? block->size : 0);
        }
    }
    for (size_t i = 0; i < profile->turnover.site_count; i++)
        now[i] = earlier[i].bytes > now[i].bytes ? earlier[i] : now[i];
    free(earlier);
    profile->turnover.sites = now;
    profile->turnover.site_count = profile->site_count;
    return true;
}

static bool reach(struct profiler *profiler, uint32_t time_ms)
{
    struct profile *profile = profiler->profile;

    profiler->is_out_of_memory |=
        !levels_reach(&profile->levels, profile->site_count, profiler->op, time_ms);
    return !profiler->is_out_of_memory;
}

static bool take_ops(struct profiler *profiler, const struct ak_batch *batch)
{
    static const struct ak_op_context none;
    const struct ak_op_context *context = batch->contexts ? batch->contexts : &none;
    const struct ak_op *op = batch->ops, *end = op + batch->count;
    struct profile *profile = profiler->profile;
    uint64_t peak_op = profile->input->survey.peak_op;
    uint32_t slots = profile->input->survey.slots;

    for (size_t stride = batch->contexts != NULL; op < end; op++, context += stride) {
        struct block *block = &profiler->blocks[op->slot < slots ? op->slot : slots];

        if (end - op > LOOK_AHEAD)
            ak_prefetch_item(profiler->blocks, op[LOOK_AHEAD].slot, sizeof *block);
        if (ak_unlikely(levels_are_due(&profile->levels, profiler->op, context->time_ms)) &&
            !reach(profiler, context->time_ms))
            return false;
        profiler->op++;
        if (op->kind == AK_OP_FREE)
            note_free(profiler, context, block);
        else if (!note_call(profiler, op, context, block))
            return false;
        if (ak_unlikely(profiler->op == peak_op)) {
            charge_live_blocks(profiler, PEAK_BYTES, PEAK_BLOCKS);
            if (!place_live_blocks(profiler))
                return false;
        }
    }
    return true;
}

static bool take_batch(void *state, const struct ak_batch *batch)
{
    struct profiler *profiler = state;

    profiler->is_out_of_memory = profiler->is_out_of_memory || !take_ops(profiler, batch);
    if (profiler->profile->follow)
        profiler->profile->follow(profiler->profile->follower, batch);
    if (profiler->consume && !profiler->consume(profiler->state, batch))
        profiler->consume = NULL;
    return !profiler->is_out_of_memory;
}

static bool build_profile(struct profile *profile, ak_batch_consumer *consume, void *state,
                          struct ak_error *error)
{
    struct ak_array blocks = {0};
    struct profiler profiler = {.profile = profile, .consume = consume, .state = state};
    bool done = true;

    profiler.is_out_of_memory =
        !ak_array_reserve(&blocks, profile->input->survey.slots + 1UL, sizeof *profiler.blocks);
    profiler.blocks = blocks.items;
    if (!profiler.is_out_of_memory)
        done = ak_input_stream(profile->input, true, take_batch, &profiler, error);
    if (profiler.is_out_of_memory ||
        (done && !(reach(&profiler, 0) && place_live_blocks(&profiler))))
        done = ak_fail(error, "out of memory for the tables of blocks and sites");
    if (done)
        charge_live_blocks(&profiler, LEAKED_BYTES, LEAKED_BLOCKS);
    ak_array_release(&blocks);
    return done;
}

bool profile_stream(struct profile *profile, ak_batch_consumer *consume, void *state,
                    struct ak_error *error)
{
    if (profile->state == PROFILE_TAKEN)
        return ak_input_stream(profile->input, true, consume, state, error);
    if (profile->state == PROFILE_OPEN &&
        build_profile(profile, consume, state, &profile->failure)) {
        profile->state = PROFILE_TAKEN;
        return true;
    }
    profile->state = PROFILE_FAILED;
    *error = profile->failure;
    return false;
}

struct sites profile_sites(const struct profile *profile)
{
    return (struct sites){.stacks = profile->stacks,
                          .traits = profile->traits,
                          .items = profile->sites.items,
                          .count = profile->site_count,
                          .has_at = profile->has_at,
                          .has_range = profile->has_range};
}

bool profile_find_wrappers(struct profile *profile, const struct cli_list *skips,
                           struct ak_error *error)
{
    struct sites sites = profile_sites(profile);

    if (!profile->stacks || profile->traits)
        return true;
    profile->traits = traits_find(&sites, skips);
    return profile->traits || ak_fail(error, "out of memory for the names of sites");
}

bool profile_find_growing(struct profile *profile, uint64_t rss_rise, struct ak_error *error)
{
    struct sites sites = profile_sites(profile);

    profile->turnover.rss_rise = rss_rise;
    return growing_find(&profile->levels, &sites, &profile->turnover, &profile->growing,
                        &profile->replacing) ||
           ak_fail(error, "out of memory for the lines that grow");
}

uint64_t profile_charge_live(struct profile *profile, uint64_t op, enum measure measure)
{
    const struct site_list *live = levels_at(&profile->levels, op);
    uint64_t sum = 0;

    for (size_t i = 0; i < profile->site_count; i++)
        measures_at(profile, i)[measure] = 0;
    for (size_t i = 0; i < live->count; i++) {
        measures_at(profile, live->items[i].site)[measure] = live->items[i].bytes;
        add_bytes(&sum, live->items[i].bytes);
    }
    return sum;
}

bool profile_knows_threads(const struct profile *profile)
{
    return profile->input->context_ops && profile->input->context_ops == profile->input->survey.ops;
}

void profile_release(struct profile *profile)
{
    inherited_release(&profile->inherited);
    free(profile->turnover.sites);
    free(profile->replacing.items);
    levels_release(&profile->levels);
    free(profile->growing.items);
    free(profile->threads);
    free(profile->traits);
    free(profile->index_by_stack);
    ak_array_release(&profile->sites);
    ak_table_release(&profile->index_by_size);
}
