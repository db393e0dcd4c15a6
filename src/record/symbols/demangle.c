#include "record/symbols/demangle.h"

#include <libiberty/demangle.h>
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_MANGLED = 4096, MAX_DEMANGLED = 65535 };

struct output {
    jmp_buf overflow;
    size_t length;
    char text[MAX_DEMANGLED + 1];
};

typedef int demangler(const char *name, int options, demangle_callbackref append, void *state);

/* Back references let a short name stand for terabytes, and a callback has no other way to stop. */
static void append(const char *text, size_t length, void *state)
{
    struct output *output = state;

    if (length > MAX_DEMANGLED - output->length)
        longjmp(output->overflow, 1);
    memcpy(output->text + output->length, text, length);
    output->length += length;
    output->text[output->length] = 0;
}

static bool attempt(demangler *run, int options, const char *name, struct output *output)
{
    output->length = 0;
    if (setjmp(output->overflow))
        return false;
    return run(name, options, append, output) && output->length;
}

bool is_mangled(const char *name)
{
    return name && name[0] == '_' && (name[1] == 'Z' || name[1] == 'R');
}

char *demangle(const char *name)
{
    /* libiberty's own limit for C++ refuses names over 1,024 bytes, which real templates pass. */
    const int cxx_options = DMGL_PARAMS | DMGL_ANSI | DMGL_NO_RECURSE_LIMIT;
    char *bare = strndup(name, strcspn(name, "@"));
    struct output output;
    const char *clone;

    if (!is_mangled(bare) || strlen(bare) > MAX_MANGLED)
        return bare;
    /* Rust goes first, since its older names are also valid in C++. */
    if (!attempt(rust_demangle_callback, 0, bare, &output) &&
        !attempt(cplus_demangle_v3_callback, cxx_options, bare, &output))
        return bare;
    free(bare);
    clone = strstr(output.text, " [clone ");
    return strndup(output.text, clone ? (size_t)(clone - output.text) : output.length);
}
