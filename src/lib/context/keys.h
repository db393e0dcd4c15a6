/* The facts of a recording as keys and values. An even key has a number and an odd one a text, so a
 * reader can pass over those that it does not know. */
#ifndef AK_CONTEXT_KEYS_H
#define AK_CONTEXT_KEYS_H

#include "context/context.h"
#include "context/block_writer.h"

void ak_start_encode(struct ak_draft *draft, const struct ak_start_facts *facts);
void ak_end_encode(struct ak_draft *draft, const struct ak_end_facts *facts);

/* The texts are copied to `texts`, which has room for all that is left in `column`. */
void ak_start_decode(struct ak_cursor *column, uint32_t count, struct ak_start_facts *facts,
                     char *texts);
void ak_end_decode(struct ak_cursor *column, uint32_t count, struct ak_end_facts *facts);

#endif
