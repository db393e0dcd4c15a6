/* Finds the next definition of each of C++'s operators new and delete. */
#include "record/inject/next_operators.h"

#include "record/inject/next.h"

#include <dlfcn.h>

#define NAME(name, ...) #name,

const char *const operator_names[OPERATORS] = {EACH_NEW(NAME) EACH_DELETE(NAME)};
struct next_operators next_operators;

void next_operators_resolve(void)
{
    void **definitions = next_operators.definitions;

    /* If the first operator is missing, all are, and a failed look-up is slow. */
    for (int i = 0; i < OPERATORS && (i == 0 || definitions[0]); i++)
        definitions[i] = next_find(operator_names[i]);
    /* The first call hands over a failure's message, and the second frees it. */
    while (dlerror())
        continue;
    next_operators.is_resolved = true;
}
