/* Tries one thread after another until one is at a safe point, and has that load the recorder. */
#include "record/attach/attach.h"

#include "base/system.h"
#include "cli/locate.h"
#include "cli/message.h"
#include "record/attach/candidates.h"
#include "record/attach/safe_point.h"
#include "record/launch/proc.h"
#include "record/protocol/attach.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

enum { PATIENCE_SECONDS = 10, PAUSE_US = 2000 };

static const char *const refusals[ATTACH_RESULTS] = {
    [ATTACH_ALREADY_RECORDED] = "is already being recorded; end the other allocrec first",
    [ATTACH_NO_SEGMENT] = "cannot reach allocrec's shared memory; if another version of allocrec "
                          "has recorded it, use that one",
    [ATTACH_SANITIZER] = "has a sanitizer, which replaces malloc; build it without -fsanitize",
    [ATTACH_OWN_MALLOC] = "defines its own malloc, which cannot be intercepted; build it without "
                          "that allocator, or with it as a shared library",
    [ATTACH_PROTECTED] = "may not make its tables of functions writable; start it under allocrec",
    [ATTACH_SANDBOXED] = "has a seccomp filter that forbids sharing memory with allocrec; "
                         "allocrec(1) lists the calls to allow",
    [ATTACH_NO_RING] = "could not make shared memory; see the limits with ipcs -l and prlimit",
    [ATTACH_BUSY] = "was busy in the recorder; try again",
    [ATTACH_OTHER_LIBRARY] = "has the recorder of another installation in it; use that allocrec",
};

/* The search for a thread. */
struct search {
    struct attachment *attachment;
    const struct session *session;
    struct gdb gdb;
    struct layout layout;
    uint64_t deadline_ns;
    const char *hazard; /* where the latest thread was; NULL if gdb could not tell */
};

enum progress { SEARCHING, JOINING, FAILED };

static enum progress fail(struct attachment *attachment, const char *obstacle)
{
    cli_say("%s %s", attachment->target.name, obstacle);
    attachment->has_failed = true;
    return FAILED;
}

static enum progress fail_with_result(struct attachment *attachment, int result)
{
    if (result != STUB_NOT_LOADED)
        return fail(attachment, result > ATTACH_DONE && result < ATTACH_RESULTS
                                    ? refusals[result]
                                    : "has overwritten allocrec's memory");
    cli_say("%s could not load the recorder: %s; start it under allocrec", attachment->target.name,
            stub_loader_error(&attachment->stub));
    attachment->has_failed = true;
    return FAILED;
}

static bool is_ignored(int signal)
{
    struct sigaction action;

    return sigaction(signal, NULL, &action) == 0 && action.sa_handler == SIG_IGN;
}

/* allocrec does not stop for Ctrl-Z, since the process would soon be waiting for it. */
static void take_signals(struct attachment *attachment)
{
    sigset_t all;

    sigfillset(&all);
    for (int signal; (signal = sigtimedwait(&all, NULL, &(struct timespec){0})) > 0;)
        if (signal == SIGINT || signal == SIGTERM || signal == SIGQUIT ||
            (signal == SIGHUP && !is_ignored(signal)))
            attachment->was_interrupted = true;
        else if (signal == SIGTSTP)
            cli_say("not stopping, since %s would have to wait; Ctrl-C lets go of it",
                    attachment->target.name);
}

/* If not, says why. */
static bool may_go_on(struct attachment *attachment)
{
    take_signals(attachment);
    if (attachment->was_interrupted)
        fail(attachment, "was not recorded: allocrec was interrupted");
    else if (target_has_ended(&attachment->target))
        fail(attachment, "ended before it could be recorded");
    return !attachment->has_failed;
}

static bool has_new_ring(const struct control *control)
{
    for (unsigned i = 0; i < NEW_RING_SLOTS; i++)
        if (control->new_rings[i])
            return true;
    return false;
}

static enum progress await_stub(struct search *search)
{
    struct attachment *attachment = search->attachment;
    struct control *control = search->session->control;
    uint64_t deadline_ns = ak_now_ns() + PATIENCE_SECONDS * UINT64_C(1000000000);

    while (may_go_on(attachment)) {
        uint32_t rings = control->doorbell;
        int result = stub_result(&attachment->stub);

        if (has_new_ring(control) || result == ATTACH_DONE)
            return JOINING;
        search->hazard = "in the recorder";
        if (result == ATTACH_BUSY || !layout_is_current(&search->layout))
            return SEARCHING;
        if (result != STUB_PENDING)
            return fail_with_result(attachment, result);
        if (ak_now_ns() > deadline_ns)
            return fail(attachment,
                        "has not loaded the recorder in time; it may be stopped, be out of address "
                        "space, or have a thread that stays in dlopen; try again later");
        futex_wait(&control->doorbell, rings, 1);
    }
    return FAILED;
}

/* The process stands still from the first call here to gdb_release. */
static enum progress try_thread(struct search *search, pid_t thread)
{
    struct gdb *gdb = &search->gdb;
    struct registers registers;
    bool is_planted = false;

    search->hazard = NULL;
    if (gdb_stop_thread(gdb, thread, &registers)) {
        search->hazard = layout_is_current(&search->layout)
                             ? safe_point_hazard(&search->layout, &registers)
                             : "starting another program";
        is_planted = !search->hazard &&
                     stub_plant(&search->attachment->stub, gdb, &search->layout, &registers);
    }
    gdb_release(gdb);
    return is_planted ? await_stub(search) : SEARCHING;
}

static bool is_in_time(const struct search *search)
{
    return !search->gdb.is_lost && ak_now_ns() < search->deadline_ns;
}

static enum progress try_threads(struct search *search)
{
    enum progress progress = SEARCHING;
    struct candidates candidates;

    candidates_list(&candidates, search->attachment->target.pid);
    search->hazard = candidates.hazard;
    for (size_t i = 0; i < candidates.count && progress == SEARCHING && is_in_time(search); i++)
        progress = try_thread(search, candidates.threads[i]);
    return progress;
}

/* A program that has just begun has no C library yet. */
static enum progress try_layout(struct search *search)
{
    const struct layout *layout = &search->layout;

    if (!layout->libc[LIBC_MALLOC].start) {
        search->hazard = "without glibc";
        return SEARCHING;
    }
    if (!layout->libc[LIBC_DLOPEN].start)
        return fail(search->attachment, "has a glibc older than 2.34; run it on a newer one");
    if (layout->has_own_malloc)
        return fail_with_result(search->attachment, ATTACH_OWN_MALLOC);
    if (!stub_fits(layout))
        return fail(search->attachment, "has no room beside its code for the few instructions that "
                                        "load the recorder; start it under allocrec");
    return try_threads(search);
}

static void explain_giving_up(const struct search *search)
{
    const struct target *target = &search->attachment->target;

    if (search->hazard && !search->gdb.is_lost)
        cli_say("%s came to no safe point for loading the recorder in %d s, and was last seen %s; "
                "try again, or start it under allocrec",
                target->name, PATIENCE_SECONDS, search->hazard);
    else
        cli_say("gdb could not attach to %s: %s; see whether gdb -p %d works", target->name,
                search->gdb.error, target->pid);
}

/* Each round looks at the process afresh, since it may load libraries or run another program. */
static bool search_thread(struct search *search, const char *library)
{
    struct attachment *attachment = search->attachment;
    const struct target *target = &attachment->target;
    enum progress progress = SEARCHING;

    search->deadline_ns = ak_now_ns() + PATIENCE_SECONDS * UINT64_C(1000000000);
    while (progress == SEARCHING && is_in_time(search)) {
        if (!may_go_on(attachment) || !target_is_fit(target, library, attachment->options))
            return false;
        if (layout_open(&search->layout, proc_live_thread(target->pid)))
            progress = try_layout(search);
        layout_close(&search->layout);
        if (progress == SEARCHING)
            usleep(PAUSE_US);
    }
    if (progress == SEARCHING)
        explain_giving_up(search);
    return progress == JOINING;
}

static bool load_library(struct attachment *attachment, const struct session *session,
                         const char *library)
{
    struct search search = {.attachment = attachment, .session = session};
    bool is_joining;

    if (!target_is_fit(&attachment->target, library, attachment->options))
        return false;
    if (!stub_open(&attachment->stub, session, library, attachment->target.user)) {
        cli_say("cannot make System V shared memory: %s; see its limits with ipcs -l",
                strerror(errno));
        return false;
    }
    if (!gdb_start(&search.gdb))
        return false;
    is_joining = search_thread(&search, library);
    gdb_dismiss(&search.gdb);
    attachment->gdb = search.gdb.pid;
    return is_joining;
}

bool attach_start(struct attachment *attachment, const struct options *options,
                  const struct session *session)
{
    char *library;
    bool is_joining;

    *attachment = (struct attachment){.options = options};
    if (!target_open(&attachment->target, options->pid))
        return false;
    if (!stub_is_supported()) {
        cli_say("-p needs an x86-64 processor with XSAVE; start the program under allocrec");
        return false;
    }
    session->control->first_pid = options->pid;
    library = cli_locate(LIBRARY_FILE);
    is_joining = library && load_library(attachment, session, library);
    free(library);
    return is_joining;
}

static void take_result(struct attachment *attachment)
{
    const struct options *options = attachment->options;
    int result = stub_result(&attachment->stub);

    if (result == STUB_PENDING)
        return;
    if (result != ATTACH_DONE)
        fail_with_result(attachment, result);
    else if (!options->is_quiet)
        cli_say("recording %s%s%s; Ctrl-C lets go of it", attachment->target.name,
                options->duration ? " for " : "", options->duration ? options->duration : "");
    stub_close(&attachment->stub);
}

bool attach_poll(struct attachment *attachment)
{
    if (attachment->stub.mailbox)
        take_result(attachment);
    if (attachment->gdb && waitpid(attachment->gdb, NULL, WNOHANG))
        attachment->gdb = 0;
    take_signals(attachment);
    return !attachment->has_failed && !attachment->was_interrupted &&
           !target_has_ended(&attachment->target);
}

void attach_end(struct attachment *attachment)
{
    stub_close(&attachment->stub);
    target_close(&attachment->target);
}
