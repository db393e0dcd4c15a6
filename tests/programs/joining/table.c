/* A library that reaches malloc through a variable, which a program that uses it gets a copy of. */
#include <stdlib.h>

void *(*table_malloc)(size_t) = malloc;
