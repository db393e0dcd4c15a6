/* Names the code of one binary, from its DWARF and its symbol table. */
#ifndef AK_SYMBOLS_RESOLVER_H
#define AK_SYMBOLS_RESOLVER_H

#include "context/context.h"
#include "symbols/binary.h"

enum { MAX_SYMBOLS = 256 };

struct resolver;

/* The binary, which is at `path`, must outlast the result. NULL if memory ran out. */
struct resolver *resolver_open(const struct binary *binary, const char *path, bool use_debuginfod);

/* Accepts NULL. Frees the texts of all symbols. */
void resolver_close(struct resolver *resolver);

/* Describes the call that returns to `offset` from the binary's lowest mapping, innermost function
 * first. Returns how many symbols that takes; 0 if nothing is known. */
size_t resolver_describe(struct resolver *resolver, uint64_t offset,
                         struct ak_symbol symbols[MAX_SYMBOLS]);

#endif
