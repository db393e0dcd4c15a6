/* Demangles C++ and Rust names with libiberty, within limits of size and time. */
#include "symbols/demangle.h"

#include <libiberty/demangle.h>
#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { MAX_MANGLED = 4096, MAX_DEMANGLED = 65535, MAX_CPU_NS = 100 * 1000 * 1000 };

struct output {
    sigjmp_buf give_up;
    size_t length;
    char text[MAX_DEMANGLED + 1];
};

typedef int demangler(const char *name, int options, demangle_callbackref append, void *state);

/* Where the time limit leads, while a demangler runs on this thread. */
static _Thread_local struct output *volatile running;

/* Back references let a short name stand for terabytes, and a callback has no other way to stop. */
static void append(const char *text, size_t length, void *state)
{
    struct output *output = state;

    if (length > MAX_DEMANGLED - output->length)
        siglongjmp(output->give_up, 1);
    memcpy(output->text + output->length, text, length);
    output->length += length;
    output->text[output->length] = 0;
}

static bool attempt(demangler *run, int options, const char *name, struct output *output)
{
    volatile bool done = false;

    output->length = 0;
    if (!sigsetjmp(output->give_up, 0)) {
        running = output;
        done = run(name, options, append, output) && output->length;
    }
    running = NULL;
    return done;
}

/* The C++ demangler takes no lock and allocates nothing, so it can be left at any point. */
static void on_time_limit(int signal)
{
    (void)signal;
    if (running)
        siglongjmp(running->give_up, 1);
}

/* Whether it may hold the expansion of a parameter pack, or the size of one. */
static bool has_pack(const char *name)
{
    return strstr(name, "Dp") || strstr(name, "sp") || strstr(name, "sZ") || strstr(name, "sP");
}

/* In search of a parameter pack, libiberty follows back references without printing anything, so
 * only a timer can stop it. SIGURG is ignored by default, and so has no other use to disturb. */
static bool attempt_cxx(const char *name, struct output *output)
{
    /* libiberty's own limit refuses names over 1,024 bytes, which real templates pass. */
    const int options = DMGL_PARAMS | DMGL_ANSI | DMGL_NO_RECURSE_LIMIT;
    const struct sigaction action = {.sa_handler = on_time_limit, .sa_flags = SA_RESTART};
    struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = SIGURG};
    sigset_t urgent, before;
    timer_t timer;
    bool done;

    if (!has_pack(name))
        return attempt(cplus_demangle_v3_callback, options, name, output);
    event._sigev_un._tid = gettid();
    if (sigaction(SIGURG, &action, NULL) != 0 ||
        timer_create(CLOCK_THREAD_CPUTIME_ID, &event, &timer) != 0)
        return false;
    sigemptyset(&urgent);
    sigaddset(&urgent, SIGURG);
    pthread_sigmask(SIG_UNBLOCK, &urgent, &before);
    timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = MAX_CPU_NS}, NULL);
    done = attempt(cplus_demangle_v3_callback, options, name, output);
    timer_delete(timer);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return done;
}

bool is_mangled(const char *name)
{
    return name && name[0] == '_' && (name[1] == 'Z' || name[1] == 'R');
}

char *demangle(const char *name)
{
    char *bare = strndup(name, strcspn(name, "@"));
    struct output output;
    const char *clone;

    if (!is_mangled(bare) || strlen(bare) > MAX_MANGLED)
        return bare;
    /* Rust goes first, since its older names are also valid in C++. */
    if (!attempt(rust_demangle_callback, 0, bare, &output) && !attempt_cxx(bare, &output))
        return bare;
    free(bare);
    clone = strstr(output.text, " [clone ");
    return strndup(output.text, clone ? (size_t)(clone - output.text) : output.length);
}
