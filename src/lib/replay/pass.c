/* The caller's side of a pass. The worker's is in src/worker. */
#include "replay/pass.h"

#include "base/system.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

struct session {
    struct ak_exchange *exchange;
    int socket;
    pid_t pid;
    bool worker_gone;
    uint64_t ops_sent;
    uint64_t last_line; /* of the op that the worker has come to */
};

/* Runs in the child. */
static void become_worker(const char *worker, int memory, int socket)
{
    /* Out of the way first, in case one has the number that the other is to get. */
    memory = fcntl(memory, F_DUPFD_CLOEXEC, AK_TURN_FD + 1);
    socket = fcntl(socket, F_DUPFD_CLOEXEC, AK_TURN_FD + 1);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    /* Otherwise `system` would not be the C library's malloc. */
    unsetenv("LD_PRELOAD");
    if (dup2(memory, AK_EXCHANGE_FD) >= 0 && dup2(socket, AK_TURN_FD) >= 0)
        execl(worker, worker, (char *)NULL);
    _exit(127);
}

static struct ak_exchange *map_exchange(int memory)
{
    void *exchange;

    if (memory < 0 || ftruncate(memory, sizeof(struct ak_exchange)) != 0)
        return NULL;
    exchange =
        mmap(NULL, sizeof(struct ak_exchange), PROT_READ | PROT_WRITE, MAP_SHARED, memory, 0);
    return exchange == MAP_FAILED ? NULL : exchange;
}

static bool start(struct session *session, const char *worker, struct ak_error *error)
{
    int memory = memfd_create("allockit-pass", MFD_CLOEXEC);
    int sockets[2] = {-1, -1};

    *session = (struct session){.exchange = map_exchange(memory), .pid = -1};
    if (session->exchange && socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, sockets) == 0)
        session->pid = fork();
    if (session->pid == 0)
        become_worker(worker, memory, sockets[1]);
    if (session->pid < 0)
        ak_error_set(error, "cannot start a process to replay it: %s", strerror(errno));
    session->socket = sockets[0];
    close(sockets[1]);
    close(memory);
    return session->pid > 0;
}

/* Lets the worker have its turn. False if it wants no more. */
static bool take_turns(struct session *session)
{
    char turn = 0;

    session->worker_gone = send(session->socket, &turn, 1, MSG_NOSIGNAL) != 1 ||
                           ak_read_fully(session->socket, &turn, 1) != 1;
    return !session->worker_gone && !session->exchange->finished;
}

static bool hand_over(void *state, const struct ak_batch *batch)
{
    struct session *session = state;
    struct ak_exchange *exchange = session->exchange;
    bool wants_more;

    exchange->count = batch->count;
    exchange->has_contexts = batch->contexts != NULL;
    memcpy(exchange->ops, batch->ops, batch->count * sizeof *batch->ops);
    if (batch->contexts)
        memcpy(exchange->contexts, batch->contexts, batch->count * sizeof *batch->contexts);
    wants_more = take_turns(session);
    session->last_line =
        batch->ops[ak_min(exchange->progress - session->ops_sent - 1, batch->count - 1)].line;
    session->ops_sent += batch->count;
    return wants_more;
}

static void explain_death(int status, const char *who, struct ak_error *error)
{
    if (!WIFSIGNALED(status))
        ak_error_set(error, "%s exited with status %d", who, WEXITSTATUS(status));
    else if (WTERMSIG(status) == SIGKILL)
        ak_error_set(error, "%s was killed, most likely for lack of memory", who);
    else
        ak_error_set(error, "%s crashed: %s", who, strsignal(WTERMSIG(status)));
}

/* Returns how the worker ended. */
static int stop(struct session *session)
{
    int status = 0;

    close(session->socket);
    while (session->pid > 0 && waitpid(session->pid, &status, 0) < 0 && errno == EINTR)
        continue;
    return status;
}

static bool collect(const struct session *session, int status, struct ak_pass_result *result,
                    struct ak_error *error)
{
    *result = session->exchange->result;
    result->failure.message[sizeof result->failure.message - 1] = '\0';
    if (result->dump_errno)
        return ak_fail(error, "cannot write the dump: %s", strerror(result->dump_errno));
    if (session->worker_gone && !session->ops_sent) {
        explain_death(status, "the process that was to replay it", error);
        return false;
    }
    if (session->worker_gone) {
        result->valid = false;
        explain_death(status, "the allocator", &result->failure);
    }
    if (!result->valid && !session->ops_sent)
        return ak_fail(error, "%s", result->failure.message);
    if (!result->valid) {
        result->failure.op = session->exchange->progress;
        result->failure.line = session->last_line;
    }
    return true;
}

bool ak_pass_run(const char *worker, const struct ak_input *input, const char *spec,
                 const struct ak_pass *pass, struct ak_pass_result *result, struct ak_error *error)
{
    struct session session;
    bool done = start(&session, worker, error);
    struct ak_exchange *exchange = session.exchange;
    int status;

    if (done) {
        snprintf(exchange->version, sizeof exchange->version, "%s", ALLOCKIT_VERSION);
        snprintf(exchange->spec, sizeof exchange->spec, "%s", spec);
        exchange->pass = *pass;
        exchange->slots = input->survey.slots;
        if (take_turns(&session))
            done = ak_input_stream(input, true, hand_over, &session, error);
    }
    if (done && !session.worker_gone && !exchange->finished) {
        exchange->count = 0;
        take_turns(&session);
    }
    status = stop(&session);
    done = done && collect(&session, status, result, error);
    ak_unmap(exchange, sizeof *exchange);
    return done;
}
