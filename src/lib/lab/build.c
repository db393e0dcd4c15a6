/* Compiles a malloc-lab solution into a shared library.
 *
 * Copies of the solution and the two headers are compiled in a private folder, so that no other
 * memlib.h is nearer than ours. The folder lasts only while signals are held back; the module then
 * lives in a memory file, which goes when this process does. */
#include "lab/build.h"

#include "base/bits.h"
#include "base/proc.h"
#include "base/system.h"
#include "lab/compiler.h"
#include "lab/traits.h"

#include <errno.h>
#include <ftw.h>
#include <libgen.h>
#include <limits.h>
#include <regex.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_DECLARATION = 256, MAX_FILE_MIB = 64 };

struct build {
    const char *source, *headers;
    char home[PATH_MAX]; /* the source's folder */
    char folder[PATH_MAX];
    sigset_t mask; /* from before signals were held back */
    struct ak_error *error;
};

struct path {
    char text[PATH_MAX + NAME_MAX];
};

/* How the solution declares a function, as the compiler's option that tells our mm.h. */
struct declaration {
    char option[MAX_DECLARATION];
    bool is_bool;
};

static struct path path_in(const char *folder, const char *name)
{
    struct path path;

    snprintf(path.text, sizeof path.text, "%s/%s", folder, name);
    return path;
}

/* Starts an error about `path`. The caller names the source, so only another file is named here. */
static void blame(const struct build *build, const char *path)
{
    *build->error = (struct ak_error){0};
    if (path != build->source)
        ak_error_append(build->error, "%.300s: ", path);
}

static bool complain(const struct build *build, const char *path, const char *action)
{
    const char *cause = strerror(errno);

    blame(build, path);
    ak_error_append(build->error, "cannot %s: %s", action, cause);
    return false;
}

/* The file's bytes and an extra 0, for the caller to free; NULL on failure. */
static char *read_file(const struct build *build, const char *path, size_t *size)
{
    struct stat status;
    char *bytes = NULL;
    FILE *file;

    if (stat(path, &status) != 0)
        return complain(build, path, "read it"), NULL;
    if (!S_ISREG(status.st_mode) || status.st_size > MAX_FILE_MIB << 20) {
        blame(build, path);
        ak_error_append(build->error, "it is not a regular file of at most %d MiB", MAX_FILE_MIB);
        return NULL;
    }
    *size = (size_t)status.st_size;
    file = fopen(path, "re");
    if (!file || !(bytes = calloc(*size + 1, 1)) || fread(bytes, 1, *size, file) != *size) {
        complain(build, path, "read it");
        free(bytes);
        bytes = NULL;
    }
    if (file)
        fclose(file);
    return bytes;
}

static bool close_written(const struct build *build, FILE *file, const char *path)
{
    bool is_whole = file && !ferror(file);

    return (file && fclose(file) == 0 && is_whole) || complain(build, path, "write it");
}

/* A #line at the top of the copy makes the compiler and the debugger name the original. */
static bool copy_in(const struct build *build, const char *original, const char *name)
{
    static const char mark[] = "\xEF\xBB\xBF"; /* which only the start of a file may have */
    struct path copy = path_in(build->folder, name);
    size_t size, skip;
    char *bytes = read_file(build, original, &size);
    FILE *file;

    if (!bytes)
        return false;
    skip = strncmp(bytes, mark, strlen(mark)) == 0 ? strlen(mark) : 0;
    file = fopen(copy.text, "we");
    if (file) {
        fputs("#line 1 \"", file);
        for (const char *at = original; *at; at++)
            fprintf(file, "\\%03o", (unsigned char)*at);
        fputs("\"\n", file);
        fwrite(bytes + skip, 1, size - skip, file);
    }
    free(bytes);
    return close_written(build, file, copy.text);
}

static bool copy_our_header(const struct build *build, const char *name)
{
    struct path header = path_in(build->headers, name);

    return copy_in(build, header.text, name);
}

static bool copy_sources(const struct build *build)
{
    struct path header = path_in(build->home, "mm.h");

    return copy_in(build, build->source, "solution.c") && copy_our_header(build, "memlib.h") &&
           (access(header.text, F_OK) == 0 ? copy_in(build, header.text, "mm.h")
                                           : copy_our_header(build, "mm.h"));
}

/* `text` is preprocessed, so no comment or disabled code misleads. */
static struct declaration find_declaration(const char *text, const char *name, const char *macro)
{
    struct declaration found = {0};
    char pattern[MAX_DECLARATION];
    regmatch_t parts[3];
    regex_t regex;

    snprintf(found.option, sizeof found.option, "-U%s", macro);
    snprintf(pattern, sizeof pattern,
             "\\<(static\\s+)?(void|int|bool|_Bool)\\s+%s\\s*\\([^()]{0,100}\\)", name);
    if (regcomp(&regex, pattern, REG_EXTENDED) != 0)
        return found;
    if (regexec(&regex, text, AK_COUNT(parts), parts, 0) == 0) {
        snprintf(found.option, sizeof found.option, "-D%s=%.*s", macro,
                 (int)(parts[0].rm_eo - parts[0].rm_so), text + parts[0].rm_so);
        found.is_bool = strchr("b_", text[parts[2].rm_so]) != NULL;
    }
    for (char *at = found.option; (at = strchr(at, '\n'));)
        *at = ' ';
    regfree(&regex);
    return found;
}

static bool find_declarations(const struct build *build, struct declaration *init,
                              struct declaration *check)
{
    struct path source = path_in(build->folder, "solution.c");
    struct path output = path_in(build->folder, "solution.i");
    const char *arguments[] = {"-w",          "-E",        "-P",        "-I",
                               build->folder, "-iquote",   build->home, "-o",
                               output.text,   source.text, NULL};
    size_t size;
    char *text;

    if (!ak_lab_run_compiler(arguments, &build->mask, build->error) ||
        !(text = read_file(build, output.text, &size)))
        return false;
    *init = find_declaration(text, "mm_init", "AK_LAB_INIT");
    *check = find_declaration(text, "mm_checkheap", "AK_LAB_CHECKHEAP");
    free(text);
    return true;
}

static bool write_traits(const struct build *build, const char *path, int traits)
{
    FILE *file = fopen(path, "we");

    if (file)
        fprintf(file, "extern const int %s;\nconst int %s = %d;\n", AK_LAB_TRAITS, AK_LAB_TRAITS,
                traits);
    return close_written(build, file, path);
}

/* With -Bsymbolic, a function of the solution's that is called `remove` is not the C library's. */
static bool compile(const struct build *build, const char *module)
{
    struct path source = path_in(build->folder, "solution.c");
    struct path traits = path_in(build->folder, "traits.c");
    struct declaration init, check;

    if (!find_declarations(build, &init, &check) ||
        !write_traits(build, traits.text,
                      (init.is_bool ? AK_LAB_BOOL_INIT : 0) |
                          (check.is_bool ? AK_LAB_BOOL_CHECKHEAP : 0)))
        return false;
    return ak_lab_run_compiler(
        (const char *[]){
            "-shared", "-fPIC", "-fvisibility=default", "-Wl,-Bsymbolic", init.option, check.option,
            init.is_bool || check.is_bool ? "-DAK_LAB_BOOL" : "-UAK_LAB_BOOL", "-I", build->folder,
            "-iquote", build->home, "-o", module, source.text, traits.text, "-lm", NULL},
        &build->mask, build->error);
}

/* Returns a path by which a worker and a debugger can open it, or NULL. */
static char *keep_in_memory(const struct build *build, const char *module)
{
    size_t size;
    char *bytes = read_file(build, module, &size), *path = NULL;
    int fd;

    if (!bytes)
        return NULL;
    fd = memfd_create("allockit-lab", MFD_CLOEXEC);
    if (fd < 0 || !ak_write_fully(fd, bytes, size) ||
        asprintf(&path, "/proc/%d/fd/%d", ak_proc_self(), fd) < 0) {
        complain(build, module, "keep it in memory");
        close(fd);
        path = NULL;
    }
    free(bytes);
    return path;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

static char *build_in_private(struct build *build)
{
    const char *scratch = getenv("TMPDIR");
    struct path module;
    char *kept = NULL;

    scratch = scratch && *scratch ? scratch : "/tmp";
    snprintf(build->folder, sizeof build->folder, "%s/allockit-XXXXXX", scratch);
    if (!mkdtemp(build->folder))
        return complain(build, scratch, "make a folder there to compile in"), NULL;
    module = path_in(build->folder, "solution.so");
    if (copy_sources(build) && compile(build, module.text))
        kept = keep_in_memory(build, module.text);
    nftw(build->folder, remove_entry, 1, FTW_DEPTH | FTW_PHYS);
    return kept;
}

char *ak_lab_build(const char *source, const char *headers, struct ak_error *error)
{
    static const int endings[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};
    struct build build = {.source = source, .headers = headers, .error = error};
    char copy[PATH_MAX], *module;
    sigset_t held;

    snprintf(copy, sizeof copy, "%s", source);
    if (!realpath(dirname(copy), build.home))
        return complain(&build, source, "read it"), NULL;
    sigemptyset(&held);
    for (size_t i = 0; i < AK_COUNT(endings); i++)
        sigaddset(&held, endings[i]);
    sigprocmask(SIG_BLOCK, &held, &build.mask);
    module = build_in_private(&build);
    sigprocmask(SIG_SETMASK, &build.mask, NULL);
    return module;
}

void ak_lab_discard(const char *module)
{
    close((int)strtol(strrchr(module, '/') + 1, NULL, 10));
}

size_t ak_lab_path_length(const char *spec)
{
    const char *file = strrchr(spec, '/'), *end;

    file = file ? file : spec;
    end = strrchr(file, '.');
    if (!end || strcmp(end, ".c") != 0)
        end = strstr(file, ".c:");
    return end ? (size_t)(end - spec) + strlen(".c") : 0;
}
