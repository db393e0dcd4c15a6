/* Prints a table with aligned columns. */
#include "cli/table.h"

#include "cli/message.h"

#include <stdlib.h>
#include <unistd.h>

bool cli_table_add(struct cli_table *table, const char *const *cells)
{
    for (size_t i = 0; i < table->columns; i++)
        if (!cli_list_add(&table->cells, cells[i]))
            return false;
    return true;
}

/* In characters, as cli_put_text shows them. */
static int width_of(const char *text)
{
    int width = 0;

    for (const unsigned char *at = (const unsigned char *)text; *at; at++)
        width += *at < ' ' || *at == 0x7f ? 4 : (*at & 0xc0) != 0x80;
    return width;
}

static bool may_use_colour(void)
{
    const char *refusal = getenv("NO_COLOR");

    return isatty(STDOUT_FILENO) && !(refusal && *refusal);
}

static void print_row(const struct cli_table *table, char *const *cells, const int *widths)
{
    for (size_t i = 0; i < table->columns; i++) {
        int padding = widths[i] - width_of(cells[i]);
        bool is_text = i < table->text_columns;

        printf("%*s", (i ? 2 : 0) + (is_text ? 0 : padding), "");
        cli_put_text(stdout, cells[i]);
        printf("%*s", is_text ? padding : 0, "");
    }
}

void cli_table_print(const struct cli_table *table)
{
    int widths[CLI_MAX_COLUMNS] = {0};

    for (size_t i = 0; i < table->cells.count; i++)
        if (width_of(table->cells.items[i]) > widths[i % table->columns])
            widths[i % table->columns] = width_of(table->cells.items[i]);
    for (size_t i = 0; i + table->columns <= table->cells.count; i += table->columns) {
        bool bold = i == 0 && may_use_colour();

        fputs(bold ? "\033[1m" : "", stdout);
        print_row(table, &table->cells.items[i], widths);
        puts(bold ? "\033[0m" : "");
    }
}
