/* Names the code of one binary, from its DWARF and its symbol table. */
#ifndef AK_SYMBOLS_RESOLVER_H
#define AK_SYMBOLS_RESOLVER_H

#include "context/context.h"
#include "symbols/search.h"

enum { MAX_SYMBOLS = 256 };

struct resolver;

/* The binary and the search must outlast the result. NULL if memory ran out. */
struct resolver *resolver_open(const struct binary *binary, const struct search *search);

/* Accepts NULL. Frees the texts of all symbols. */
void resolver_close(struct resolver *resolver);

/* Describes the call that returns to `offset` from the binary's lowest mapping, innermost function
 * first. Returns how many symbols that takes; 0 if nothing is known. `*lack` says why there is no
 * line; where debug information cannot be used, the symbol table gives the function. */
size_t resolver_describe(struct resolver *resolver, uint64_t offset,
                         struct ak_symbol symbols[MAX_SYMBOLS], enum ak_lack *lack);

#endif
