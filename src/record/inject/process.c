/* The state that all of the injected library shares. */
#include "record/inject/process.h"

#include "record/protocol/environment.h"

_Thread_local struct local local __attribute__((tls_model("initial-exec")));
struct session session;

bool process_can_pass_on(void)
{
    int error = errno;
    bool can = sandbox_allows(NEEDS_TO_JOIN) &&
               (!sandbox_allows(NEED_ACCESS) || access(session.library, R_OK) == 0);

    errno = error;
    return can;
}

bool process_finds_foreign(char *const variables[])
{
    uint64_t nonce = environment_nonce(variables);

    return nonce && nonce != session.nonce && nonce != session.inherited_nonce;
}

pid_t process_pid(void)
{
    return sandbox_allows(NEED_GETPID) ? getpid() : session.process->pid;
}

/* In an inner pid namespace, the control segment's creator has no pid. */
pid_t process_pid_for_collector(pid_t pid)
{
    int error = errno;
    struct shmid_ds status;
    bool is_inner = sandbox_allows(NEED_SEGMENTS) &&
                    shmctl(session.control_id, IPC_STAT, &status) == 0 && !status.shm_cpid;

    errno = error;
    return is_inner ? 0 : pid;
}

void process_report_problem(uint32_t problem)
{
    if (session.process && session.process->ring)
        session.process->ring->problems |= problem;
}
