/* Leaks through helpers whose names say nothing of what they do. Each size belongs to one line.
 * With an argument, only the first line of each function runs, so no helper has many callers. */
#include <stdbool.h>
#include <stdlib.h>

static void *kept;
static bool is_brief;

static void *grab(size_t size)
{
    return malloc(size);
}

static void *fetch_raw(size_t size)
{
    return malloc(size);
}

static void *fetch(size_t size)
{
    return fetch_raw(size);
}

static void *fetch_page(void)
{
    return fetch_raw(4096);
}

static void *new_node(void)
{
    return malloc(48);
}

static void *new_text(size_t length)
{
    return grab(length);
}

static void *new_label(void)
{
    return new_text(3005);
}

static void *read_table(size_t size)
{
    return malloc(size); /* table */
}

void load_users(void)
{
    kept = grab(1001); /* grab */
    if (is_brief)
        return;
    kept = grab(1002);
    kept = grab(1003);
    kept = grab(1004);
}

void load_routes(void)
{
    kept = fetch(2001); /* fetch */
    if (is_brief)
        return;
    kept = fetch(2002);
    kept = fetch(2003);
    kept = fetch(2004);
    kept = fetch_page(); /* page */
}

void build_tree(void)
{
    kept = new_node(); /* node */
    if (is_brief)
        return;
    kept = new_node();
    kept = new_node();
    kept = new_node();
}

void parse_the_request_and_its_headers(void)
{
    kept = new_text(30001); /* text */
    if (is_brief)
        return;
    kept = new_text(3002);
    kept = new_text(3003);
    kept = new_text(3004);
    kept = new_label();
}

void load_tables(void)
{
    kept = read_table(5001); /* tables */
    if (is_brief)
        return;
    kept = read_table(5002);
    kept = read_table(5003);
}

int main(int argc, char **argv)
{
    (void)argv;
    is_brief = argc > 1;
    load_users();
    load_routes();
    build_tree();
    parse_the_request_and_its_headers();
    load_tables();
    return !kept;
}
