/* Loads what a context file says about the recording as a whole. */
#ifndef AK_CONTEXT_INFO_H
#define AK_CONTEXT_INFO_H

#include "context/reader.h"
#include "context/scan.h"

/* The recording's info, and the memory that it points into. A zeroed store is empty. */
struct ak_info_store {
    struct ak_recording_info info;
    struct ak_array texts, tids;
};

/* `store` is empty, and stays so on failure. */
bool ak_info_load(struct ak_info_store *store, struct ak_extent extent, struct ak_error *error);
void ak_info_release(struct ak_info_store *store);

#endif
