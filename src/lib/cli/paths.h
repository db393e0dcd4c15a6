/* Turning the TRACE|DIR arguments into a list of traces. */
#ifndef AK_CLI_PATHS_H
#define AK_CLI_PATHS_H

#include <stdbool.h>
#include <stddef.h>

/* The list owns its strings. A zeroed list is empty. */
struct cli_list {
    char **items;
    size_t count;
};

/* Each says what is wrong when it returns false. */
bool cli_list_add(struct cli_list *list, const char *text);
bool cli_find_traces(struct cli_list *traces, char *const *arguments, int count);

void cli_list_release(struct cli_list *list);

#endif
