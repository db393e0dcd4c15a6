/* What a process had before its recording began, by a fork or because it was attached to. */
#ifndef AK_ACCOUNT_INHERITED_H
#define AK_ACCOUNT_INHERITED_H

#include "context/reader.h"

/* Each list is in order. For any other process they are empty. */
struct inherited {
    struct ak_range *runs, *regions; /* the pages that were resident, and what was mapped */
    size_t count, region_count;
};

/* Release it even if this fails. */
bool inherited_load(struct inherited *inherited, struct ak_context *context,
                    struct ak_error *error);

/* Whether the address lies on a page that was resident. */
bool inherited_holds(const struct inherited *inherited, uint64_t address);

/* Counts the blocks from before the recording that were freed in the course of the trace. */
bool inherited_count_frees(struct ak_context *context, uint64_t *frees, struct ak_error *error);

/* A stream of the snapshots that are moments of the trace. A kept trace also has the first of its
 * run, if that shows what was inherited, and this leaves it out. */
struct ak_process_stream *snapshots_open(struct ak_context *context, struct ak_error *error);

void inherited_release(struct inherited *inherited);

#endif
