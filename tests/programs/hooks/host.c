/* host LIBRARY [ARG...]: a C program that loads a library by its RUNPATH and runs its main. */
#include "mark.h"

#include <dlfcn.h>

int main(int argc, char **argv)
{
    void *library = argc > 1 ? dlopen(argv[1], RTLD_NOW) : NULL;
    int (*entry)(int, char **) = library ? dlsym(library, "main") : NULL;

    REQUIRE(entry);
    return entry(argc - 1, argv + 1);
}
