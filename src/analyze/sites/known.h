/* What a frame's function, file and module tell of it, with no help from the recording. */
#ifndef ANALYZE_SITES_KNOWN_H
#define ANALYZE_SITES_KNOWN_H

#include "analyze/sites/traits.h"

struct bare_name {
    char text[256];
    bool had_parameters;
};

/* "T ns::f<int>(int)" gives "ns::f": a template's name starts with the type that it returns. */
struct bare_name bare_name(const char *function);

/* The name's length without a compiler's suffix, which differs from build to build. */
size_t symbol_length(const char *function);

/* Each returns a set of `enum trait`. */
unsigned known_function(const char *function);
unsigned known_file(const char *file);
unsigned known_module(const char *module);

#endif
