/* Turning the name of a symbol into that of its function. */
#ifndef AK_SYMBOLS_DEMANGLE_H
#define AK_SYMBOLS_DEMANGLE_H

#include <stdbool.h>

/* The stack that the caller needs. libiberty keeps its tables there, and they grow with the square
 * of a name's length. */
enum { DEMANGLE_STACK_BYTES = 64 << 20 };

bool is_mangled(const char *name);

/* Demangles C++ and Rust, and drops a symbol's version and the mark of a C++ clone. A name
 * that is malformed, too long before or after, or too slow to demangle stays mangled. The caller
 * frees the result, which is NULL if memory ran out. */
char *demangle(const char *name);

#endif
