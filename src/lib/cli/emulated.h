/* Traces that a course keeps for a driver that only emulates its memory. */
#ifndef AK_CLI_EMULATED_H
#define AK_CLI_EMULATED_H

#include <stdbool.h>

/* True, with a note, if the trace has weight 0 and holds more than a machine has. */
bool cli_skips_as_emulated(const char *path);

#endif
