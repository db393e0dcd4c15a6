/* Splits the spec of a C file into its sources and its other options. */
#include "lab/request.h"

#include "base/bits.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define WITH "with="
#define BITS "bits="

bool ak_lab_is_c_file(const char *path)
{
    const char *ending = strrchr(path, '.');

    return ending && !strcmp(ending, ".c");
}

static bool starts_option(const char *text)
{
    size_t length = strspn(text, "abcdefghijklmnopqrstuvwxyz");

    return length && text[length] == '=';
}

/* An option may hold a path, and the name of a folder may hold ".c:". */
size_t ak_lab_path_length(const char *spec)
{
    const char *file = strrchr(spec, '/'), *end = strstr(spec, ".c:");

    while (end && !starts_option(end + strlen(".c:")))
        end = strstr(end + 1, ".c:");
    if (!end || access(spec, F_OK) == 0) {
        file = file ? file : spec;
        end = ak_lab_is_c_file(file) ? strrchr(file, '.') : strstr(file, ".c:");
    }
    return end ? (size_t)(end - spec) + strlen(".c") : 0;
}

/* The first `folder_length` bytes of `folder` go before the name. NULL if memory ran out. */
static char *make_path(const char *folder, size_t folder_length, const char *name, size_t length)
{
    bool looks_like_option = strchr("-@", folder_length ? *folder : *name) != NULL;
    char *path;

    return asprintf(&path, "%s%.*s%.*s", looks_like_option ? "./" : "", (int)folder_length, folder,
                    (int)length, name) < 0
               ? NULL
               : path;
}

/* A further source is sought from the current folder, and then beside the first. */
static char *find_source(const char *first, const char *name, size_t length)
{
    const char *slash = first ? strrchr(first, '/') : NULL;
    char *path = make_path("", 0, name, length);

    if (!path || !slash || *name == '/' || access(path, F_OK) == 0)
        return path;
    free(path);
    return make_path(first, (size_t)(slash + 1 - first), name, length);
}

static bool add_source(struct ak_lab_request *request, const char *name, size_t length,
                       struct ak_error *error)
{
    struct stat status;
    char *path;

    if (!length)
        return ak_fail(error, WITH " names no file; write " WITH "FILE.c");
    if (request->source_count == AK_LAB_MAX_SOURCES)
        return ak_fail(error, "at most %d files can be named", AK_LAB_MAX_SOURCES);
    path = find_source(request->sources[0], name, length);
    if (!path)
        return ak_fail(error, "out of memory");
    *error = (struct ak_error){0};
    if (request->source_count)
        ak_error_append(error, WITH "%.*s: ", (int)length, name);
    request->sources[request->source_count++] = path;
    if (access(path, R_OK) != 0 || stat(path, &status) != 0)
        ak_error_append(error, "cannot read it: %s", strerror(errno));
    else if (!S_ISREG(status.st_mode))
        ak_error_append(error, "it is not a regular file");
    else
        return true;
    return false;
}

static bool take_bits(struct ak_lab_request *request, const char *value, size_t length,
                      struct ak_error *error)
{
    static const char *const words[] = {"auto", "32", "64"};

    for (unsigned i = 0; i < AK_COUNT(words); i++) {
        request->bits = 32 * i;
        if (length == strlen(words[i]) && !strncmp(value, words[i], length))
            return true;
    }
    return ak_fail(error, "bits cannot be \"%.*s\"; write " BITS "auto|32|64", (int)length, value);
}

bool ak_lab_request_parse(const char *spec, struct ak_lab_request *request, struct ak_error *error)
{
    const char *rest = spec + ak_lab_path_length(spec);
    size_t kept = 0;

    *request = (struct ak_lab_request){.options = calloc(strlen(rest) + 1, 1)};
    if (!request->options)
        return ak_fail(error, "out of memory");
    if (!add_source(request, spec, (size_t)(rest - spec), error))
        return false;
    for (size_t length; *rest++; rest += length) {
        length = strcspn(rest, ",");
        if (!strncmp(rest, BITS, strlen(BITS))) {
            if (!take_bits(request, rest + strlen(BITS), length - strlen(BITS), error))
                return false;
        } else if (strncmp(rest, WITH, strlen(WITH)) != 0) {
            request->options[kept] = kept ? ',' : ':';
            memcpy(request->options + kept + 1, rest, length);
            kept += length + 1;
        } else if (!add_source(request, rest + strlen(WITH), length - strlen(WITH), error)) {
            return false;
        }
    }
    return true;
}

void ak_lab_request_release(struct ak_lab_request *request)
{
    for (size_t i = 0; i < request->source_count; i++)
        free(request->sources[i]);
    free(request->options);
}
