/* Opening a trace before its turn. One that can be read only once is kept open for that turn. */
#ifndef AK_CLI_PREVIEW_H
#define AK_CLI_PREVIEW_H

#include "engine/input.h"

/* A list of these is one for each trace that is kept; NULL is empty. */
struct cli_preview {
    const char *path;
    bool is_kept, is_taken, is_open;
    struct ak_input input; /* if it is open, */
    struct ak_error error; /* and if not */
    struct cli_preview *next;
};

/* `flags` are as for ak_input_open, and `path` outlives the list. NULL if memory ran out. */
struct cli_preview *cli_preview_open(struct cli_preview **kept, const char *path, unsigned flags);

/* Closes it, unless it is kept. Accepts NULL. */
void cli_preview_end(struct cli_preview *preview);

/* ak_input_open, for a trace that may have been kept. */
bool cli_preview_take(struct cli_preview *kept, struct ak_input *input, const char *path,
                      unsigned flags, struct ak_error *error);

void cli_previews_release(struct cli_preview *kept);

#endif
