#include "cli/lab.h"

bool cli_lab_is_named(const char *text)
{
    return (void)text, false;
}

bool cli_lab_compile(const char *text, struct ak_allocator *allocator)
{
    return (void)text, (void)allocator, false;
}

void cli_lab_remove(const char *lab)
{
    (void)lab;
}
