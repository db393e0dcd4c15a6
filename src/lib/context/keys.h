/* A recording's start and end info as keys and values.
 *
 * An even key has a number and an odd one a text, so a
 * reader can pass over those that it does not know. */
#ifndef AK_CONTEXT_KEYS_H
#define AK_CONTEXT_KEYS_H

#include "context/block_writer.h"
#include "context/context.h"

void ak_start_encode(struct ak_pending_block *pending, const struct ak_start_info *info);
void ak_end_encode(struct ak_pending_block *pending, const struct ak_end_info *info);

/* The texts are copied to `texts`, which has room for all that is left in `column`. */
void ak_start_decode(struct ak_cursor *column, uint32_t count, struct ak_start_info *info,
                     char *texts);
void ak_end_decode(struct ak_cursor *column, uint32_t count, struct ak_end_info *info);

#endif
