/* Closes replaced files in the background. */
#include "record/collect/keep/disposal.h"

#include "base/bits.h"

#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

static void *close_files(void *state)
{
    const struct disposal *disposal = state;

    for (size_t i = 0; i < AK_COUNT(disposal->fds); i++)
        if (disposal->fds[i] >= 0)
            close(disposal->fds[i]);
    return NULL;
}

void disposal_start(struct disposal *disposal, struct pair *pair)
{
    sigset_t all, before;

    disposal->fds[0] = fcntl(pair->trace_fd, F_DUPFD_CLOEXEC, 0);
    disposal->fds[1] = fcntl(pair->context_fd, F_DUPFD_CLOEXEC, 0);
    pair_close(pair, NULL);
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    disposal->is_busy = pthread_create(&disposal->thread, NULL, close_files, disposal) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (!disposal->is_busy)
        close_files(disposal);
}

bool disposal_finish(struct disposal *disposal, bool wait)
{
    if (disposal->is_busy)
        disposal->is_busy = (wait ? pthread_join : pthread_tryjoin_np)(disposal->thread, NULL) != 0;
    return !disposal->is_busy;
}
