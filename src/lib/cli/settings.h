/* A malloc's settings in a spec, as in system:MALLOC_ARENA_MAX=1. */
#ifndef AK_CLI_SETTINGS_H
#define AK_CLI_SETTINGS_H

#include "pass/pass.h"

/* The colon at which a spec's settings start; NULL if it has none. */
const char *cli_settings_start(const char *spec);

/* Gives the allocator the settings in `text`, which follows that colon. Warns of a name that its
 * library does not know, and says what is wrong when it returns false. */
bool cli_settings_take(struct ak_allocator *allocator, const char *text);

/* Whether a library holds the name of this NAME=VALUE, or of each option in it. NULL is glibc. */
bool cli_library_knows(const char *library, const char *setting);

/* The same for the name alone. */
bool cli_library_reads(const char *library, const char *setting);

/* Warns of the settings that the program was recorded with, and that no replay gets. */
void cli_say_refused_settings(const char *path, const struct ak_input *input);

#endif
