/* Loads a context file's modules, frames, stack nodes and symbols. */
#ifndef AK_CONTEXT_STACKS_H
#define AK_CONTEXT_STACKS_H

#include "context/reader.h"
#include "context/scan.h"

struct ak_text_chunk;

/* The stacks, and the memory that they point into. A zeroed store is empty. */
struct ak_stack_store {
    struct ak_stacks stacks;
    struct ak_array modules, frames, nodes, names, symbols;
    uint32_t name_count, symbol_count;
    struct ak_text_chunk *texts; /* a list, with one for each block that has texts */
    uint64_t text_bytes;
};

/* `store` is empty, and stays so on failure. */
bool ak_stacks_load(struct ak_stack_store *store, struct ak_extent extent, struct ak_error *error);
void ak_stacks_release(struct ak_stack_store *store);

/* As ak_context_rename. */
bool ak_stacks_rename(struct ak_stack_store *store, uint32_t number,
                      const struct ak_symbol *symbols, uint32_t count, enum ak_lack lack);

#endif
