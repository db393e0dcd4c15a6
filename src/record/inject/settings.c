/* Picks the malloc settings from the environment. */
#include "record/inject/settings.h"

#include <string.h>

static char settings[MAX_SETTINGS_BYTES];
static size_t used;
static bool has_preloaded_libc;

static bool is_setting(const char *variable)
{
    /* mimalloc also takes its names in lower case. */
    static const char *const prefixes[] = {"MALLOC_", "GLIBC_TUNABLES=", "MIMALLOC_", "mimalloc_",
                                           "TCMALLOC_"};

    for (size_t i = 0; i < AK_COUNT(prefixes); i++)
        if (!strncmp(variable, prefixes[i], strlen(prefixes[i])))
            return true;
    return false;
}

static bool add(const char *text, size_t length, size_t room)
{
    if (used + length >= room)
        return false;
    memcpy(settings + used, text, length);
    used += length + 1;
    return true;
}

/* Half of the room is left for the names of those whose values do not fit. */
void settings_keep(char *const variables[])
{
    for (; variables && *variables; variables++) {
        if (!strncmp(*variables, "LD_PRELOAD=", strlen("LD_PRELOAD=")))
            has_preloaded_libc = strstr(*variables, "libc.so") != NULL;
        if (is_setting(*variables) && !add(*variables, strlen(*variables), sizeof settings / 2))
            add(*variables, strcspn(*variables, "="), sizeof settings);
    }
}

void settings_report(struct ring *ring)
{
    memcpy(ring->settings, settings, used);
    ring->settings_bytes = (uint32_t)used;
    ring->has_preloaded_libc = has_preloaded_libc;
}
