/* family [PROGRAM [ARG...]]: forks a child that allocates, and then becomes PROGRAM. */
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static void *inherited;

int main(int argc, char **argv)
{
    int status = 1;

    inherited = malloc(100);
    if (fork() == 0) {
        free(malloc(200));
        free(inherited);
        return 0;
    }
    wait(&status);
    free(inherited);
    if (argc == 1)
        return status != 0;
    execv(argv[1], argv + 1);
    return 1;
}
