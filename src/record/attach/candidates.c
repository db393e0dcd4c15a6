/* Chooses threads by what /proc shows of them while they run. */
#include "record/attach/candidates.h"

#include "record/launch/proc.h"

#include <limits.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/syscall.h>

/* Any stop makes a call that has moved some of its bytes return with that count, and nothing shows
 * whether it has. A pipe takes up to PIPE_BUF bytes whole. */
static bool is_in_transfer(pid_t thread)
{
    enum { NUMBER, THIRD = 3, FOURTH, WORDS };
    struct ak_proc_file file = ak_proc_read(proc_path(thread, "syscall").text);
    unsigned long words[WORDS] = {0};
    char *rest = file.text;

    for (unsigned i = 0; rest && i < WORDS; i++)
        words[i] = strtoul(rest, &rest, 0);
    ak_proc_release(&file);
    switch (words[NUMBER]) {
    case SYS_write:
    case SYS_sendto:
        return words[THIRD] > PIPE_BUF;
    case SYS_recvfrom:
        return words[FOURTH] & MSG_WAITALL;
    case SYS_recvmsg:
        return words[THIRD] & MSG_WAITALL;
    default:
        return words[NUMBER] == SYS_writev || words[NUMBER] == SYS_sendmsg;
    }
}

/* The first thread comes last, since gdb stops that one only with all others. */
static void add_those(struct candidates *candidates, pid_t process, const char *state)
{
    DIR *folder = opendir(proc_path(process, "task").text);
    size_t end = candidates->count + MAX_CANDIDATES / 2 - 1;
    bool has_transfer = false;

    for (pid_t thread; (thread = proc_next_thread(folder));) {
        if (is_in_transfer(thread))
            has_transfer = true;
        else if (thread != process && candidates->count < end &&
                 proc_status_has(thread, "State", state))
            candidates->threads[candidates->count++] = thread;
    }
    if (has_transfer)
        candidates->hazard = "in a write or a read that a stop would cut short";
    else if (proc_status_has(process, "State", state))
        candidates->threads[candidates->count++] = process;
    if (folder)
        closedir(folder);
}

/* A sleeping thread is likely to be at a safe point, and has nothing better to do. One in an
 * uninterruptible wait would keep gdb waiting. */
void candidates_list(struct candidates *candidates, pid_t process)
{
    *candidates = (struct candidates){.hazard = "stopped or in an uninterruptible wait"};
    add_those(candidates, process, "(sleeping)");
    add_those(candidates, process, "(running)");
}
