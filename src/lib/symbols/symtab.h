/* The functions in a binary's symbol table, by address. A zeroed table is empty. */
#ifndef AK_SYMBOLS_SYMTAB_H
#define AK_SYMBOLS_SYMTAB_H

#include "symbols/binary.h"
#include "symbols/spans.h"

struct symtab {
    struct spans functions; /* to a rank << 32 | the place of the name in `names` */
    const char *names;
};

/* Fills an empty table from the section of that name; false if this gives no function. The names
 * last as long as the binary. */
bool symtab_load(struct symtab *table, const struct binary *binary, const char *section_name);

/* NULL unless the address is inside a function: in a stripped file, the nearest symbol is most
 * often that of another one. */
const char *symtab_find(const struct symtab *table, uint64_t address);

void symtab_release(struct symtab *table);

#endif
