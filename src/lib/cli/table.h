/* A table whose columns line up, for standard output. */
#ifndef AK_CLI_TABLE_H
#define AK_CLI_TABLE_H

#include "cli/paths.h"

enum { CLI_MAX_COLUMNS = 20 };

struct cli_table {
    size_t columns;
    size_t text_columns;   /* the first ones are aligned left, and the rest right */
    struct cli_list cells; /* row by row; the first row is the heading */
};

/* Takes one cell for each column. Says so, and returns false, if memory ran out. */
bool cli_table_add(struct cli_table *table, const char *const *cells);

void cli_table_print(const struct cli_table *table);

#endif
