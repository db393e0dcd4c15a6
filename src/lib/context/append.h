/* Adding warnings to a context file whose writer has been closed. */
#ifndef AK_CONTEXT_APPEND_H
#define AK_CONTEXT_APPEND_H

#include "base/error.h"
#include "trace/warnings.h"

/* Fails, and changes nothing, if the file stops in the middle of a block. */
bool ak_context_append_warnings(const char *path, const struct ak_stored_warning *warnings,
                                size_t count, struct ak_error *error);

#endif
