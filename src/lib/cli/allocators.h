/* Turning the arguments of -a into allocators that a worker can run. */
#ifndef AK_CLI_ALLOCATORS_H
#define AK_CLI_ALLOCATORS_H

#include "pass/pass.h"

/* The list owns the allocators' strings. A zeroed list is empty. */
struct cli_allocators {
    struct ak_allocator *items;
    size_t count;
};

/* Adds what `text` stands for. Says what is wrong when it returns false. */
bool cli_allocators_add(struct cli_allocators *list, const char *text);

/* Adds those of jemalloc, mimalloc and tcmalloc that are installed. */
bool cli_allocators_add_installed(struct cli_allocators *list);

/* Takes over the strings. `name` or `spec` is NULL only if memory ran out, which it then says. */
bool cli_allocators_take(struct cli_allocators *list, struct ak_allocator allocator);

/* Loads each solution, and each file that is not named as a library is, without calling it. So what
 * cannot be run at all is said once, and not for each trace. */
bool cli_allocators_try(const struct cli_allocators *list, struct ak_launch launch);

/* Whether the file is the GNU C library. */
bool cli_is_glibc(const char *library);

/* The name under which the malloc in this file can be asked for and is installed, or NULL. */
const char *cli_allocator_named_for(const char *library);

/* For --list. */
void cli_allocators_print(void);

/* Leaves it zeroed. */
void cli_allocator_release(struct ak_allocator *allocator);

void cli_allocators_release(struct cli_allocators *list);

#endif
