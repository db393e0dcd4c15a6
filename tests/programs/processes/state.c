/* state FILE writes there what a process inherits: descriptors, signals and limits. */
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

int main(int argc, char **argv)
{
    FILE *out = argc == 2 ? fopen(argv[1], "w") : NULL;
    struct rlimit files;
    sigset_t mask;

    if (!out)
        return 2;
    fprintf(out, "first %d\n", fileno(out));
    for (int i = 0; i < 8; i++) {
        free(malloc(1));
        fprintf(out, "open %d\n", open("/dev/null", O_RDONLY));
    }
    sigprocmask(SIG_BLOCK, NULL, &mask);
    for (int signal = 1; signal < NSIG; signal++) {
        struct sigaction action;

        if (sigaction(signal, NULL, &action) == 0 && action.sa_handler != SIG_DFL)
            fprintf(out, "%s %d\n", action.sa_handler == SIG_IGN ? "ignored" : "caught", signal);
        if (sigismember(&mask, signal) > 0)
            fprintf(out, "blocked %d\n", signal);
    }
    getrlimit(RLIMIT_NOFILE, &files);
    fprintf(out, "files %llu\n", (unsigned long long)files.rlim_cur);
    return fclose(out) != 0;
}
