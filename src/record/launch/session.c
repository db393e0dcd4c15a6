/* Creates and closes the control segment of a recording. */
#include "record/launch/session.h"

#include "base/proc.h"
#include "base/system.h"
#include "cli/locate.h"
#include "cli/message.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

/* LD_PRELOAD has no quoting, and the loader expands what follows a dollar sign. Such a path is
 * reached through a descriptor that stays open in allocrec. */
static bool name_library(char entry[PATH_MAX])
{
    char *path = cli_locate(LIBRARY_FILE);
    bool named = path != NULL;

    if (named && strpbrk(path, PRELOAD_SEPARATORS "$")) {
        int fd = open(path, O_RDONLY | O_CLOEXEC);

        named = fd >= 0;
        if (named)
            snprintf(entry, PATH_MAX, "/proc/%d/fd/%d", ak_proc_self(), fd);
        else
            cli_say("cannot open %s: %s", path, strerror(errno));
    } else if (named) {
        snprintf(entry, PATH_MAX, "%s", path);
    }
    free(path);
    return named;
}

/* The nonce only has to differ between recordings, and from 0. */
static uint64_t new_nonce(void)
{
    uint64_t nonce;

    if (getrandom(&nonce, sizeof nonce, GRND_NONBLOCK) != sizeof nonce)
        nonce = ak_now_ns();
    return nonce | UINT64_C(1) << 63;
}

static void take_presence(pthread_mutex_t *presence)
{
    pthread_mutexattr_t attributes;

    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    pthread_mutex_init(presence, &attributes);
    pthread_mutexattr_destroy(&attributes);
    pthread_mutex_lock(presence);
}

bool session_open(struct session *session, const struct options *options)
{
    struct control *control = segment_create(sizeof *control, &session->id);

    if (!control) {
        cli_say("cannot make System V shared memory: %s; see its limits with ipcs -l",
                strerror(errno));
        return false;
    }
    if (!name_library(control->library)) {
        shmdt(control);
        return false;
    }
    control->nonce = new_nonce();
    control->user = geteuid();
    control->depth = options->depth;
    control->follows_children = options->follows_children;
    take_presence(&control->presence);
    session->control = control;
    return true;
}

/* Nobody waits for the mutex. Unlocking it would follow the pointers in it, which a process with
 * fewer rights than allocrec can write. */
void session_let_go(const struct session *session)
{
    __atomic_store_n(&session->control->presence.__data.__lock, 0, __ATOMIC_RELEASE);
}

void session_close(struct session *session)
{
    session_let_go(session);
    shmdt(session->control);
}

bool segment_give(int id, uid_t user)
{
    struct shmid_ds status;

    if (shmctl(id, IPC_STAT, &status) != 0)
        return false;
    status.shm_perm.uid = user;
    return shmctl(id, IPC_SET, &status) == 0;
}

bool segment_is_shared(int id)
{
    struct shmid_ds status;

    return shmctl(id, IPC_STAT, &status) == 0 && status.shm_nattch > 1;
}
