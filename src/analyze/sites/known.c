/* Knows allocation calls and standard libraries by name. A recording cannot show that these are
 * wrappers when they have one caller. */
#include "analyze/sites/known.h"

#include "base/bits.h"

#include <fnmatch.h>
#include <string.h>

/* Bare names. "*alloc*" would be too wide: alloc_node is where a person wants to look. */
static const char *const allocation_calls[] = {
    "*malloc",    "*malloc0",  "*malloc_n",   "*calloc",       "*realloc",
    "*realloc_n", "*zalloc",   "*mallocraw*", "*strdup",       "*strndup",
    "*memdup",    "*memalign", "xalloc",      "*reallocarray", "*aligned_alloc",
};
/* The way from the entry point to main is not the program's own code either. */
static const char *const library_functions[] = {"std::*", "__gnu_cxx::*", "_start"};
/* Only for names without parameters, since a C++ program may have such a namespace of its own.
 * hashbrown is the standard HashMap, which only debug information would show. */
static const char *const rust_functions[] = {
    "alloc::*",     "<alloc::*",     "core::*",  "<core::*", "<std::*",
    "hashbrown::*", "<hashbrown::*", "__rust_*", "__rdl_*",  "__rustc::*"};
static const char *const library_files[] = {"*/include/c++/*", "/rustc/*/library/*", "/rust/deps/*",
                                            "*/rustlib/src/rust/library/*"};
static const char *const library_modules[] = {"*/libc.so*", "*/libstdc++.so*", "*/libc++.so*"};
static const char *const dependency_files[] = {"/usr/include/*", "/usr/local/include/*",
                                               "*/.cargo/registry/*"};

static bool matches_any(const char *text, const char *const *patterns, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (fnmatch(patterns[i], text, FNM_CASEFOLD) == 0)
            return true;
    return false;
}

struct bare_name bare_name(const char *function)
{
    struct bare_name bare = {0};
    size_t length = 0, depth = 0;

    for (const char *at = function; at && *at && length + 1 < sizeof bare.text; at++) {
        /* Other parentheses hold a decltype, or a scope: "(anonymous namespace)::", "f()::". */
        bare.had_parameters = *at == ')' && depth == 1 && length && at[1] != ':';
        if (bare.had_parameters)
            break;
        if (*at == '<' || *at == '(')
            depth++;
        else if (depth)
            depth -= *at == '>' || *at == ')';
        else if (*at == ' ' && !strstr(bare.text, "operator"))
            length = 0;
        else
            bare.text[length++] = *at;
        bare.text[length] = '\0';
    }
    return bare;
}

size_t symbol_length(const char *function)
{
    static const char *const marks[] = {" [clone ",   ".constprop.", ".isra.", ".part.",
                                        ".lto_priv.", ".llvm.",      ".cold"};
    enum { RUST_HASH = sizeof "::h0123456789abcdef" - 1 };
    size_t length = strlen(function);

    if (length > RUST_HASH && strncmp(function + length - RUST_HASH, "::h", 3) == 0 &&
        !function[length - 16 + strspn(function + length - 16, "0123456789abcdef")])
        return length - RUST_HASH;
    for (size_t i = 0; i < AK_COUNT(marks); i++) {
        const char *mark = strstr(function, marks[i]);

        if (mark)
            length = ak_min(length, (size_t)(mark - function));
    }
    return length;
}

/* palloc and zmalloc_usable are named for allocating, and alloc_node for what it makes. */
static bool mentions_alloc(const char *bare)
{
    const char *scope = strrchr(bare, ':'), *name = scope ? scope + 1 : bare;

    return *name && (strcasestr(name + 1, "alloc") || strcasecmp(name, "alloc") == 0 ||
                     strcasecmp(name, "allocate") == 0);
}

unsigned known_function(const char *function)
{
    struct bare_name bare = bare_name(function);
    bool is_generic;

    if (strstr(bare.text, "operator new"))
        return LIBRARY | OPERATOR_NEW;
    if (matches_any(bare.text, library_functions, AK_COUNT(library_functions)) ||
        (!bare.had_parameters && matches_any(function, rust_functions, AK_COUNT(rust_functions))))
        return LIBRARY;
    if (matches_any(bare.text, allocation_calls, AK_COUNT(allocation_calls)))
        return WRAPPER;
    is_generic = !bare.had_parameters && strstr(function, ">::");
    return (mentions_alloc(bare.text) ? MENTIONS_ALLOC : 0) | (is_generic ? RUST_GENERIC : 0);
}

unsigned known_file(const char *file)
{
    if (matches_any(file, library_files, AK_COUNT(library_files)))
        return LIBRARY;
    return matches_any(file, dependency_files, AK_COUNT(dependency_files)) ? DEPENDENCY : 0;
}

unsigned known_module(const char *module)
{
    return matches_any(module, library_modules, AK_COUNT(library_modules)) ? LIBRARY : 0;
}
