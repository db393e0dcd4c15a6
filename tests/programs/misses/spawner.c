/* usage: spawner pidfd_spawn|pidfd_spawnp PROGRAM [ARG...]
 *
 * Runs the program with an empty environment, and waits for it by its pidfd. Exits with 3 if there
 * is no such function. */
#include "../hooks/mark.h"

#include <dlfcn.h>
#include <spawn.h>
#include <sys/wait.h>

int main(int argc, char **argv)
{
    __typeof__(posix_spawn) *spawn;
    char *variables[] = {NULL};
    siginfo_t status;
    int pidfd;

    REQUIRE(argc > 2);
    spawn = dlsym(RTLD_DEFAULT, argv[1]);
    if (!spawn)
        return 3;
    MARK(1);
    REQUIRE(spawn(&pidfd, argv[2], NULL, NULL, argv + 2, variables) == 0);
    REQUIRE(waitid(P_PIDFD, (id_t)pidfd, &status, WEXITED) == 0);
    return status.si_status;
}
