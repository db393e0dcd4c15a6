// A plugin that allocates as it is loaded and when it is called, and that starts a program.
#include "../hooks/mark.h"

#include <spawn.h>
#include <sys/wait.h>

__attribute__((constructor)) static void begin()
{
    MARK(1);
}

extern "C" void allocate()
{
    free(realloc(calloc(1, MARKED(2)), MARKED(3)));
    delete[] new char[MARKED(4)];
}

extern "C" void spawn()
{
    const char *arguments[] = {"ls", "/", nullptr};
    char *variables[] = {nullptr};
    pid_t child;

    REQUIRE(posix_spawn(&child, "/bin/ls", nullptr, nullptr, const_cast<char **>(arguments),
                        variables) == 0);
    wait(nullptr);
}
