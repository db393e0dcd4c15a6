/* Parses the settings in a spec, and looks for their names in the malloc's own file.
 *
 * A malloc passes over a variable that it does not know, and the names change between its versions.
 * Each that it does know is a string in its file. */
#include "cli/settings.h"

#include "cli/message.h"

#include <ctype.h>
#include <dlfcn.h>
#include <envz.h>
#include <fcntl.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define MIMALLOC_PREFIX "MIMALLOC_"

static bool starts_setting(const char *text)
{
    return isupper((unsigned char)*text) &&
           text[strspn(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_")] == '=';
}

static const char *find_setting_after(const char *text, char mark)
{
    while ((text = strchr(text, mark)) && !starts_setting(text + 1))
        text++;
    return text;
}

const char *cli_settings_start(const char *spec)
{
    return find_setting_after(spec, ':');
}

/* glibc's settings are read by its loader. */
static const char *file_of(const char *library)
{
    Dl_info loader;

    if (library)
        return library;
    return dladdr((void *)getauxval(AT_BASE), &loader) ? loader.dli_fname : "";
}

/* True too if the file cannot be read. The linker may store a string as the end of a longer one. */
static bool holds_string(const char *library, const char *text)
{
    int fd = open(file_of(library), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    void *bytes = MAP_FAILED;
    struct stat status;
    bool found;

    if (fd < 0)
        return true;
    if (fstat(fd, &status) == 0)
        bytes = mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_PRIVATE, fd, 0);
    close(fd);
    if (bytes == MAP_FAILED)
        return true;
    found = memmem(bytes, (size_t)status.st_size, text, strlen(text) + 1) != NULL;
    munmap(bytes, (size_t)status.st_size);
    return found;
}

/* mimalloc keeps its prefix apart from its names, and both in lower case. */
bool cli_library_reads(const char *library, const char *setting)
{
    size_t prefix = strlen(MIMALLOC_PREFIX);
    char name[AK_MAX_SPEC];

    snprintf(name, sizeof name, "%.*s", (int)strcspn(setting, "="), setting);
    if (strncasecmp(name, MIMALLOC_PREFIX, prefix) != 0)
        return holds_string(library, name);
    for (char *at = name; *at; at++)
        *at = (char)tolower((unsigned char)*at);
    return holds_string(library, "mimalloc_") && holds_string(library, name + prefix);
}

/* Leaves the first name that is not known in `name`. */
static bool find_unknown(const char *library, const char *setting, char name[AK_MAX_SPEC])
{
    char separator = ak_setting_separator(setting);

    snprintf(name, AK_MAX_SPEC, "%.*s", (int)strcspn(setting, "="), setting);
    if (!cli_library_reads(library, setting))
        return true;
    for (const char *at = strchr(setting, '='); separator && at; at = strchr(at, separator)) {
        at++;
        snprintf(name, AK_MAX_SPEC, "%.*s", (int)strcspn(at, ":=,"), at);
        if (!holds_string(library, name))
            return true;
    }
    return false;
}

bool cli_library_knows(const char *library, const char *setting)
{
    char name[AK_MAX_SPEC];

    return !find_unknown(library, setting, name);
}

/* Some versions of glibc read 64K as 64, and others pass over it. */
static bool is_whole_number(const char *value)
{
    char *end;

    (void)strtoull(value, &end, 0);
    return end != value && !*end;
}

static bool take(struct ak_allocator *allocator, const char *setting)
{
    struct ak_settings *settings = &allocator->settings;
    const char *value = strchr(setting, '=') + 1;
    char name[AK_MAX_SPEC];

    if (!strncmp(setting, "LD_PRELOAD=", strlen("LD_PRELOAD="))) {
        cli_say("%s: LD_PRELOAD is no setting; name the library itself, as -a PATH.so",
                allocator->name);
        return false;
    }
    if (find_unknown(allocator->preload, setting, name)) {
        cli_say("%s: warning: %s has no setting named %s, so it will most likely ignore it",
                allocator->name, allocator->preload ? basename(allocator->preload) : "glibc", name);
    } else if (!allocator->preload && !ak_setting_separator(setting) && !is_whole_number(value)) {
        cli_say("%s: %s takes a whole number with no unit, not \"%s\"", allocator->name, name,
                value);
        return false;
    }
    if (envz_merge(&settings->items, &settings->bytes, setting, strlen(setting) + 1, true) == 0)
        return true;
    cli_say("out of memory");
    return false;
}

bool cli_settings_take(struct ak_allocator *allocator, const char *text)
{
    for (const char *comma = text; comma; text = comma ? comma + 1 : NULL) {
        char setting[AK_MAX_SPEC];

        comma = find_setting_after(text, ',');
        snprintf(setting, sizeof setting, "%.*s", comma ? (int)(comma - text) : AK_MAX_SPEC, text);
        if (!take(allocator, setting))
            return false;
    }
    return true;
}

void cli_say_refused_settings(const char *path, const struct ak_input *input)
{
    struct ak_settings refused = {0};

    if (ak_settings_of_recording(input->start, NULL, &refused) && refused.bytes) {
        argz_stringify(refused.items, refused.bytes, ' ');
        cli_say("%s: warning: these recorded malloc settings are not replayed, unless a spec gives "
                "them: %.200s",
                path, refused.items);
    }
    free(refused.items);
}
