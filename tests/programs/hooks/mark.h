/* The tests find a program's blocks by their sizes, which lie in a range that no library uses. */
#ifndef TESTS_HOOKS_MARK_H
#define TESTS_HOOKS_MARK_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MARKED(number) ((size_t)77000 + (number))
#define MARK(number) free(malloc(MARKED(number)))

#define REQUIRE(condition)                                                                         \
    ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)))

struct scenario {
    const char *name;
    void (*run)(void);
};

/* Runs the scenario that the argument names. The list ends with one that has no name. */
static inline int run_scenario(const struct scenario *list, int argc, char **argv)
{
    while (list->name && (argc != 2 || strcmp(list->name, argv[1]) != 0))
        list++;
    REQUIRE(list->name);
    list->run();
    return 0;
}

#endif
