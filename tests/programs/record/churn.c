/* churn COUNT [SIGNAL]: allocates and frees 1, 2, ... COUNT bytes, and then dies of SIGNAL. */
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>

int main(int argc, char **argv)
{
    size_t count = argc > 1 ? strtoul(argv[1], NULL, 10) : 0;

    for (size_t size = 1; size <= count; size++)
        free(malloc(size));
    if (argc > 2) {
        /* No core file. */
        prctl(PR_SET_DUMPABLE, 0);
        raise((int)strtol(argv[2], NULL, 10));
    }
    return 0;
}
