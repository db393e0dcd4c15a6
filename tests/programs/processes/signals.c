/* Prints its pid, and then the value of each SIGRTMIN that it gets, until SIGRTMIN + 1. These are
 * queued and taken in order, so one that is delivered twice shows. */
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

int main(void)
{
    siginfo_t signal;
    sigset_t both;

    sigemptyset(&both);
    sigaddset(&both, SIGRTMIN);
    sigaddset(&both, SIGRTMIN + 1);
    sigprocmask(SIG_BLOCK, &both, NULL);
    printf("%d\n", getpid());
    fflush(stdout);
    while (sigwaitinfo(&both, &signal) == SIGRTMIN)
        printf("got %d\n", signal.si_code == SI_QUEUE ? signal.si_value.sival_int : 0);
    return 0;
}
