/* Compiles a malloc-lab solution, or a malloc in C, into a shared library. The course's own headers
 * come before ours. */
#include "lab/build.h"

#include "base/bits.h"
#include "lab/checkers.h"
#include "lab/compiler.h"
#include "lab/course.h"
#include "lab/kind.h"
#include "lab/match.h"
#include "lab/probe.h"
#include "lab/traits.h"
#include "lab/workspace.h"

#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_DECLARATION = 256, MAX_ARGUMENTS = 48 + AK_LAB_MAX_SOURCES };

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
    struct ak_lab_workspace workspace;
    struct ak_error *error;
    struct declaration init, check;
    bool sbrk_takes_int, driver_zeroes, has_classic_check;
    int alignment;
    struct ak_lab_path
        extended;            /* the first source with its checkers' callers; empty if it has none */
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

static bool close_written(const struct build *build, FILE *file, const char *path)
{
    bool is_whole = file && !ferror(file);

    return (file && fclose(file) == 0 && is_whole) ||
           ak_lab_complain(build->error, path, "write it");
}

/* `text` is preprocessed, so no comment or disabled code misleads. The first that is found stays.
 */
static void find_declaration(const char *text, const char *name, const char *macro,
                             struct declaration *found)
{
    char pattern[MAX_DECLARATION];
    regmatch_t parts[3];

    if (!strncmp(found->option, "-D", 2))
        return;
    snprintf(found->option, sizeof found->option, "-U%s", macro);
    snprintf(
        pattern, sizeof pattern,
        "\\<(static\\s+|inline\\s+|unsigned\\s+)*(void|int|bool|_Bool)\\s+%s\\s*\\([^()]{0,100}\\)",
        name);
    if (ak_lab_match(text, pattern, AK_COUNT(parts), parts)) {
        snprintf(found->option, sizeof found->option, "-D%s=%.*s", macro,
                 (int)(parts[0].rm_eo - parts[0].rm_so), text + parts[0].rm_so);
        found->is_bool = strchr("b_", text[parts[2].rm_so]) != NULL;
    }
    for (char *at = found->option; (at = strchr(at, '\n'));)
        *at = ' ';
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
    return ak_lab_run_compiler(build->target, arguments.items, &build->workspace.mask, NULL);
}

static void probe_course(struct build *build)
{
    const struct ak_lab_probe probe = {build->home, build->workspace.folder, compile_probe, build};

    build->alignment = ak_lab_probe_alignment(&probe, build->request->sources[0]);
    build->driver_zeroes = ak_lab_probe_zeroing(&probe);
}

static bool expose_checkers(struct build *build, const char *source, const char *text)
{
    struct ak_lab_path copy = ak_lab_path_in(build->workspace.folder, "allockit-checked.c");
    FILE *file = ak_lab_extend_source(source, copy.text);

    if (file && ak_lab_checkers_write(text, file))
        build->extended = copy;
    return close_written(build, file, copy.text);
}

static bool read_declarations(struct build *build, const char *source)
{
    struct ak_lab_path output = ak_lab_path_in(build->workspace.folder, "solution.i");
    struct arguments arguments = arguments_for(build, output.text);
    size_t size;
    char *text;
    bool done;

    ADD(&arguments, "-w", "-E", "-P", source);
    if (!ak_lab_run_compiler(build->target, arguments.items, &build->workspace.mask,
                             build->error) ||
        !(text = ak_lab_read_file(output.text, &size, build->error)))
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
    struct ak_lab_path traits = ak_lab_path_in(build->workspace.folder, "traits.c");
    struct ak_lab_path calloc_file = ak_lab_path_in(build->headers, "default_calloc.h");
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
           ak_lab_run_compiler(build->target, arguments.items, &build->workspace.mask,
                               build->error);
}

static bool find_kind(struct build *build, const char *module)
{
    size_t size;
    char *bytes = ak_lab_read_file(module, &size, build->error);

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

char *ak_lab_build(const struct ak_lab_request *request, const struct ak_lab_target *target,
                   const char *headers, struct ak_lab_kind *kind, struct ak_error *error)
{
    struct build build = {.request = request, .target = target, .headers = headers, .error = error};
    char copy[PATH_MAX], *module = NULL;

    snprintf(copy, sizeof copy, "%s", request->sources[0]);
    if (!realpath(dirname(copy), build.home))
        ak_lab_complain(error, copy, "read it");
    else if (ak_lab_workspace_open(&build.workspace, error))
        module = ak_lab_workspace_close(
            &build.workspace, compile_by_kind(&build, build.workspace.output.text), error);
    *kind = build.kind;
    kind->is_classic = !build.init.is_bool && !kind->is_malloc && !kind->maps_pages;
    return module;
}
