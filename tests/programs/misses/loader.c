/* usage: loader plain|deep|deep-lazy|namespace|namespace-fork PLUGIN FUNCTION
 *
 * Loads a plugin in that way, by the RUNPATH if it has no folder, and calls the function. */
#include "../hooks/mark.h"

#include <dlfcn.h>
#include <sys/wait.h>
#include <unistd.h>

int main(int argc, char **argv)
{
    void *plugin;

    REQUIRE(argc == 4);
    if (strstr(argv[1], "namespace"))
        plugin = dlmopen(LM_ID_NEWLM, argv[2], RTLD_NOW);
    else
        plugin = dlopen(argv[2], (strstr(argv[1], "lazy") ? RTLD_LAZY : RTLD_NOW) |
                                     (strstr(argv[1], "deep") ? RTLD_DEEPBIND : 0));
    REQUIRE(plugin);
    if (strstr(argv[1], "fork") && fork() > 0)
        return wait(NULL) < 0;
    ((void (*)(void))dlsym(plugin, argv[3]))();
    MARK(9);
    return 0;
}
