/* Opening a trace for a command. */
#ifndef AK_CLI_OPEN_H
#define AK_CLI_OPEN_H

#include "cli/job.h"

/* Opens a trace, and says its warnings; or says why it cannot, and returns false. */
bool cli_open_trace(const struct cli_job *job, const char *path, struct ak_input *input);

void cli_say_warnings(const char *path, const struct ak_warnings *warnings);

#endif
