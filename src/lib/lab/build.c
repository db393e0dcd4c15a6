/* Compiles a malloc-lab solution, or a malloc in C, into a shared library.
 *
 * The course's own headers come before ours. The compiler writes to a private folder, which lasts
 * only while signals are held back; the module then lives in a memory file, which goes when this
 * process does. */
#include "lab/build.h"

#include "base/bits.h"
#include "base/proc.h"
#include "base/system.h"
#include "lab/checkers.h"
#include "lab/compiler.h"
#include "lab/course.h"
#include "lab/kind.h"
#include "lab/probe.h"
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

enum { MAX_DECLARATION = 256, MAX_FILE_MIB = 64, MAX_ARGUMENTS = 48 + AK_LAB_MAX_SOURCES };

struct path {
    char text[PATH_MAX + NAME_MAX];
};

/* How the solution declares a function, as the compiler's option that tells our mm.h. */
struct declaration {
    char option[MAX_DECLARATION];
    bool is_bool;
};

struct build {
    const struct ak_lab_request *request;
    const struct ak_lab_target *target;
    const char *headers;
    char home[PATH_MAX]; /* the first source's folder */
    char folder[PATH_MAX];
    sigset_t mask; /* from before signals were held back */
    struct ak_error *error;
    struct declaration init, check;
    bool sbrk_takes_int, driver_zeroes, has_classic_check;
    int alignment;
    struct path extended;    /* the first source with its checkers' callers; empty if it has none */
    struct ak_lab_kind kind; /* all false until it has been compiled once */
};

struct arguments {
    const char *items[MAX_ARGUMENTS]; /* ending in NULL */
    size_t count;
};

#define ADD(arguments, ...) add_all(arguments, (const char *const[]){__VA_ARGS__, NULL})

static void add_all(struct arguments *arguments, const char *const *words)
{
    while (*words)
        arguments->items[arguments->count++] = *words++;
}

static struct path path_in(const char *folder, const char *name)
{
    struct path path;

    snprintf(path.text, sizeof path.text, "%s/%s", folder, name);
    return path;
}

static bool complain(const struct build *build, const char *path, const char *action)
{
    return ak_fail(build->error, "%.300s: cannot %s: %s", path, action, strerror(errno));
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
        ak_error_set(build->error, "%.300s: it is not a regular file of at most %d MiB", path,
                     MAX_FILE_MIB);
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

/* `text` is preprocessed, so no comment or disabled code misleads. The first that is found stays.
 */
static void find_declaration(const char *text, const char *name, const char *macro,
                             struct declaration *found)
{
    char pattern[MAX_DECLARATION];
    regmatch_t parts[3];
    regex_t regex;

    if (!strncmp(found->option, "-D", 2))
        return;
    snprintf(found->option, sizeof found->option, "-U%s", macro);
    snprintf(
        pattern, sizeof pattern,
        "\\<(static\\s+|inline\\s+|unsigned\\s+)*(void|int|bool|_Bool)\\s+%s\\s*\\([^()]{0,100}\\)",
        name);
    if (regcomp(&regex, pattern, REG_EXTENDED) != 0)
        return;
    if (regexec(&regex, text, AK_COUNT(parts), parts, 0) == 0) {
        snprintf(found->option, sizeof found->option, "-D%s=%.*s", macro,
                 (int)(parts[0].rm_eo - parts[0].rm_so), text + parts[0].rm_so);
        found->is_bool = strchr("b_", text[parts[2].rm_so]) != NULL;
    }
    for (char *at = found->option; (at = strchr(at, '\n'));)
        *at = ' ';
    regfree(&regex);
}

static struct arguments arguments_for(const struct build *build, const char *output)
{
    struct arguments arguments = {0};

    ADD(&arguments, "-iquote", build->home, "-I", build->headers, "-o", output);
    return arguments;
}

static void add_declarations(struct arguments *arguments, const struct build *build)
{
    ADD(arguments, build->init.option, build->check.option,
        build->init.is_bool || build->check.is_bool ? "-DAK_LAB_BOOL" : "-UAK_LAB_BOOL");
}

static bool compile_probe(const void *state, const char *output, const char *const *words)
{
    const struct build *build = state;
    struct arguments arguments = arguments_for(build, output);

    add_declarations(&arguments, build);
    ADD(&arguments, "-w");
    add_all(&arguments, words);
    return ak_lab_run_compiler(build->target, arguments.items, &build->mask, NULL);
}

static void probe_course(struct build *build)
{
    const struct ak_lab_probe probe = {build->home, build->folder, compile_probe, build};

    build->alignment = ak_lab_probe_alignment(&probe, build->request->sources[0]);
    build->driver_zeroes = ak_lab_probe_zeroing(&probe);
}

static bool expose_checkers(struct build *build, const char *source, const char *text)
{
    struct path copy = path_in(build->folder, "allockit-checked.c");
    FILE *file = ak_lab_extend_source(source, copy.text);

    if (file && ak_lab_checkers_write(text, file))
        build->extended = copy;
    return close_written(build, file, copy.text);
}

static bool read_declarations(struct build *build, const char *source)
{
    struct path output = path_in(build->folder, "solution.i");
    struct arguments arguments = arguments_for(build, output.text);
    size_t size;
    char *text;
    bool done;

    ADD(&arguments, "-w", "-E", "-P", source);
    if (!ak_lab_run_compiler(build->target, arguments.items, &build->mask, build->error) ||
        !(text = read_file(build, output.text, &size)))
        return false;
    find_declaration(text, "mm_init", "AK_LAB_INIT", &build->init);
    find_declaration(text, "mm_checkheap", "AK_LAB_CHECKHEAP", &build->check);
    build->has_classic_check |= ak_lab_declares_mm_check(text);
    build->sbrk_takes_int |= ak_lab_sbrk_takes_int(text);
    done = source != build->request->sources[0] || expose_checkers(build, source, text);
    free(text);
    return done;
}

static bool write_traits(const struct build *build, const char *path)
{
    int traits = (build->init.is_bool ? AK_LAB_BOOL_INIT : 0) |
                 (build->check.is_bool ? AK_LAB_BOOL_CHECKHEAP : 0) |
                 (build->has_classic_check ? AK_LAB_CLASSIC_CHECK : 0) |
                 (build->sbrk_takes_int ? AK_LAB_INT_SBRK : 0) |
                 (build->kind.maps_pages ? AK_LAB_MAPS_PAGES : 0) |
                 (build->driver_zeroes ? AK_LAB_DRIVER_ZEROES : 0) |
                 build->alignment << AK_LAB_ALIGNMENT_SHIFT;
    FILE *file = fopen(path, "we");

    if (file) {
        fprintf(file, "extern const int %s;\nconst int %s = %d;\n", AK_LAB_TRAITS, AK_LAB_TRAITS,
                traits);
        ak_lab_write_limit(file, build->home);
    }
    return close_written(build, file, path);
}

/* With -Bsymbolic, a function of the solution's that is called `remove` is not the C library's.
 * Without -fno-builtin-malloc, a calloc made of malloc and memset would come to call itself. */
static bool compile(const struct build *build, const char *module, bool is_again)
{
    struct path traits = path_in(build->folder, "traits.c");
    struct path calloc_file = path_in(build->headers, "default_calloc.h");
    struct arguments arguments = arguments_for(build, module);

    ADD(&arguments, "-shared", "-fPIC", "-fvisibility=default", "-Wl,-Bsymbolic");
    add_declarations(&arguments, build);
    if (is_again)
        ADD(&arguments, "-w");
    if (build->kind.needs_aliases)
        ADD(&arguments, "-Dmalloc=mm_malloc", "-Dfree=mm_free", "-Drealloc=mm_realloc",
            "-Dcalloc=mm_calloc");
    for (size_t i = 0; i < build->request->source_count; i++)
        ADD(&arguments,
            !i && *build->extended.text ? build->extended.text : build->request->sources[i]);
    if (build->kind.is_malloc)
        ADD(&arguments, "-fno-builtin-malloc", "-fno-builtin-calloc", "-fno-builtin-realloc",
            "-fno-builtin-free", "-ftls-model=initial-exec", "-Wl,-z,defs", "-xc",
            calloc_file.text);
    else
        ADD(&arguments, traits.text);
    ADD(&arguments, "-lm");
    return write_traits(build, traits.text) &&
           ak_lab_run_compiler(build->target, arguments.items, &build->mask, build->error);
}

static bool find_kind(struct build *build, const char *module)
{
    size_t size;
    char *bytes = read_file(build, module, &size);

    if (!bytes)
        return false;
    build->kind = ak_lab_kind_of(bytes, size);
    free(bytes);
    return !build->kind.foreign_memory ||
           ak_fail(build->error,
                   "it takes its memory from %s, and not from allockit's mem_sbrk or mem_map; "
                   "leave out any memlib.c; or, " AK_LAB_SEE_ADAPTER,
                   strstr(build->kind.foreign_memory, "m_") ? "a memlib of its own"
                                                            : build->kind.foreign_memory);
}

/* Only the compiled file tells its kind, and every kind but the plainest has flags of its own. */
static bool compile_by_kind(struct build *build, const char *module)
{
    const struct ak_lab_kind *kind = &build->kind;

    for (size_t i = 0; i < build->request->source_count; i++)
        if (ak_lab_is_c_file(build->request->sources[i]) &&
            !read_declarations(build, build->request->sources[i]))
            return false;
    probe_course(build);
    if (!compile(build, module, false) || !find_kind(build, module))
        return false;
    if (!(kind->is_malloc || kind->needs_aliases || kind->maps_pages) ||
        compile(build, module, true))
        return true;
    if (kind->is_malloc)
        ak_error_append(build->error, " as a malloc; " AK_LAB_NAME_SOURCES "; " AK_LAB_SEE_ADAPTER);
    return false;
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

typedef bool maker(struct build *build, const char *output);

static char *build_in_private(struct build *build, maker *make)
{
    const char *scratch = getenv("TMPDIR");
    struct path module;
    char *kept = NULL;

    scratch = scratch && *scratch ? scratch : "/tmp";
    snprintf(build->folder, sizeof build->folder, "%s/allockit-XXXXXX", scratch);
    if (!mkdtemp(build->folder))
        return complain(build, scratch, "make a folder there to compile in"), NULL;
    module = path_in(build->folder, "solution.so");
    if (make(build, module.text))
        kept = keep_in_memory(build, module.text);
    nftw(build->folder, remove_entry, 1, FTW_DEPTH | FTW_PHYS);
    return kept;
}

static char *build_undisturbed(struct build *build, maker *make)
{
    static const int endings[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};
    char *module;
    sigset_t held;

    sigemptyset(&held);
    for (size_t i = 0; i < AK_COUNT(endings); i++)
        sigaddset(&held, endings[i]);
    sigprocmask(SIG_BLOCK, &held, &build->mask);
    module = build_in_private(build, make);
    sigprocmask(SIG_SETMASK, &build->mask, NULL);
    return module;
}

char *ak_lab_build(const struct ak_lab_request *request, const struct ak_lab_target *target,
                   const char *headers, struct ak_lab_kind *kind, struct ak_error *error)
{
    struct build build = {.request = request, .target = target, .headers = headers, .error = error};
    char copy[PATH_MAX], *module;

    snprintf(copy, sizeof copy, "%s", request->sources[0]);
    module = realpath(dirname(copy), build.home) ? build_undisturbed(&build, compile_by_kind)
                                                 : (complain(&build, copy, "read it"), NULL);
    *kind = build.kind;
    kind->is_classic = !build.init.is_bool && !kind->is_malloc && !kind->maps_pages;
    return module;
}

/* With the flags of the Makefile's own worker. */
static bool link_worker(struct build *build, const char *output)
{
    struct path archive = path_in(build->headers, "worker32.a");
    const char *arguments[] = {"-Wl,-z,now,--export-dynamic,--whole-archive",
                               archive.text,
                               "-Wl,--no-whole-archive",
                               "-pthread",
                               "-o",
                               output,
                               NULL};

    if (!AK_LAB_HAS_32_BITS)
        return ak_fail(build->error, "32-bit code can be run only on x86-64");
    if (access(archive.text, R_OK) != 0)
        return complain(build, archive.text, "read it");
    return ak_lab_run_compiler(build->target, arguments, &build->mask, build->error);
}

char *ak_lab_link_worker(const char *folder, struct ak_error *error)
{
    static const struct ak_lab_target target = {.bits = 32, .is_quiet = true, .is_worker = true};
    struct build build = {.target = &target, .headers = folder, .error = error};

    return build_undisturbed(&build, link_worker);
}

void ak_lab_discard(const char *module)
{
    close((int)strtol(strrchr(module, '/') + 1, NULL, 10));
}
