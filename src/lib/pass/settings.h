/* The environment variables that configure a malloc, and which of them a worker gets. */
#ifndef AK_PASS_SETTINGS_H
#define AK_PASS_SETTINGS_H

#include "context/context.h"

/* Each is NAME=VALUE and a zero byte, as in envz(3). A zeroed struct is empty; free `items`. */
struct ak_settings {
    char *items;
    size_t bytes;
};

/* What stands between the options of a variable that holds several, such as MALLOC_CONF; else 0. */
char ak_setting_separator(const char *setting);

/* Adds a recording's settings to `kept`. A context file may come from anyone, so only those are
 * kept that are known to do no more than shape the heap. The names of the others go to `refused`,
 * which may be NULL. `start` may be NULL too. False if memory ran out. */
bool ak_settings_of_recording(const struct ak_start_info *start, struct ak_settings *kept,
                              struct ak_settings *refused);

/* Adds this process's environment, over what is there already. Its LD_PRELOAD is left out, since
 * that would take the place of `system`. False if memory ran out. */
bool ak_settings_inherit(struct ak_settings *settings, bool with_malloc_settings);

#endif
