/* Loads what a context file says about the recording as a whole. */
#ifndef AK_CONTEXT_FACTS_H
#define AK_CONTEXT_FACTS_H

#include "context/reader.h"
#include "context/scan.h"

/* The facts, and the memory that they point into. All zeros is an empty store. */
struct ak_fact_store {
    struct ak_facts facts;
    struct ak_array texts, tids;
};

/* `store` is empty, and stays so on failure. */
bool ak_facts_load(struct ak_fact_store *store, struct ak_extent extent, struct ak_error *error);
void ak_facts_release(struct ak_fact_store *store);

#endif
