/* compare TRACE DIGESTS prints how many allocations the trace has, and how many of them have a
 * digest that witness.c did not write. */
#include "digest.h"
#include "mark.h"

#include "base/table.h"
#include "context/reader.h"
#include "engine/input.h"

struct tally {
    const struct ak_stacks *stacks;
    struct ak_table unmatched; /* how often each digest is left */
    size_t compared, different;
};

static bool compare_ops(void *state, const struct ak_batch *batch)
{
    struct tally *tally = state;
    const struct ak_stacks *stacks = tally->stacks;

    for (size_t i = 0; i < batch->count; i++) {
        uint64_t digest = batch->contexts[i].address, left;

        if (batch->ops[i].kind == AK_OP_FREE)
            continue;
        for (uint32_t node = batch->contexts[i].stack; node; node = stacks->nodes[node].parent)
            digest = digest_add(digest, stacks->frames[stacks->nodes[node].frame].offset);
        left = ak_table_take(&tally->unmatched, digest);
        REQUIRE(left < 2 || ak_table_put(&tally->unmatched, digest, left - 1));
        tally->compared++;
        tally->different += !left;
    }
    return true;
}

int main(int argc, char **argv)
{
    FILE *digests = argc == 3 ? fopen(argv[2], "rb") : NULL;
    struct tally tally = {0};
    struct ak_error error;
    struct ak_input input;
    uint64_t digest;

    REQUIRE(digests && ak_input_open(&input, argv[1], 0, &error));
    while (fread(&digest, sizeof digest, 1, digests) == 1)
        REQUIRE(ak_table_put(&tally.unmatched, digest, ak_table_get(&tally.unmatched, digest) + 1));
    tally.stacks = ak_context_stacks(input.context, &error);
    REQUIRE(tally.stacks && ak_input_stream(&input, true, compare_ops, &tally, &error));
    printf("%zu %zu\n", tally.compared, tally.different);
    return 0;
}
