/* One line on a terminal that says how a long run is getting on. Any thread may call these. */
#ifndef AK_CLI_PROGRESS_H
#define AK_CLI_PROGRESS_H

#include <stdint.h>

/* What is under way. */
struct cli_progress {
    const char *path, *allocator, *activity;
    uint64_t ops;
};

/* An on_progress for struct ak_launch. It shows nothing in a command's first half second, or unless
 * standard error is a terminal. */
void cli_progress_show(void *progress, uint64_t ops_done);

/* Wipes the line, as is needed before anything else is printed. */
void cli_progress_clear(void);

#endif
