/* Holds the back end across fork, so that the child gets a consistent heap.
 *
 * glibc locks its own malloc last. A handler cannot: after the handlers, fork takes these locks,
 * and a thread that has one of them may be waiting for the heap.
 *
 *   the list of handlers   since 2.36; pthread_atfork allocates under it
 *   the NSS database       nothing allocates under it
 *   the list of pipes      since 2.41; popen allocates under it
 *   the list of streams    its holder may wait for a stream whose holder allocates
 *
 * So each is made safe before the heap is held. The last is exported and recursive, and is simply
 * taken early. The others are private, so the calls that allocate under them are wrapped in gates,
 * which a fork closes. */
#include "heap/backend.h"
#include "heap/fatal.h"

#include <dlfcn.h>
#include <sys/single_threaded.h>

typedef void handler(void);

/* glibc exports these, but no header declares them. pthread_atfork is a stub in each program and
 * library, which calls the last. */
void _IO_list_lock(void);
void _IO_list_unlock(void);
void _IO_list_resetlock(void);
int __register_atfork(handler *prepare, handler *parent, handler *child, void *module);

static __typeof__(popen) *next_popen;
static __typeof__(__register_atfork) *next_register_atfork;
static pthread_mutex_t pipes_gate = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t handlers_gate = PTHREAD_MUTEX_INITIALIZER;
static THREAD_LOCAL bool is_holding; /* the gates, the streams and the heap */

static void close_gate(pthread_mutex_t *gate)
{
    if (!is_holding)
        pthread_mutex_lock(gate);
}

static void open_gate(pthread_mutex_t *gate)
{
    if (!is_holding)
        pthread_mutex_unlock(gate);
}

/* Like glibc, it takes no lock in a lone thread, which may thus fork in a signal handler. */
static void before_fork(void)
{
    if (__libc_single_threaded)
        return;
    close_gate(&pipes_gate);
    close_gate(&handlers_gate);
    _IO_list_lock();
    backend_hold();
    is_holding = true;
}

static void after_fork(handler *release_streams)
{
    if (!is_holding)
        return;
    is_holding = false;
    backend_resume();
    release_streams();
    open_gate(&handlers_gate);
    open_gate(&pipes_gate);
}

static void in_parent(void)
{
    after_fork(_IO_list_unlock);
}

/* fork may have reset the list's lock already, so it cannot be unlocked. */
static void in_child(void)
{
    after_fork(_IO_list_resetlock);
}

static void register_handlers(void)
{
    next_popen = dlsym(RTLD_NEXT, "popen");
    next_register_atfork = dlsym(RTLD_NEXT, "__register_atfork");
    if (!next_popen || !next_register_atfork ||
        next_register_atfork(before_fork, in_parent, in_child, NULL) != 0)
        give_up(backend_name, "cannot start", "the C library takes no fork handlers");
}

/* These handlers are registered first, so that the heap is held after the locks of libraries that
 * allocate under their own. Linked with -z initfirst: libc is not initialized yet. */
__attribute__((constructor)) static void watch_forks(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, register_handlers);
}

EXPORT int __register_atfork(handler *prepare, handler *parent, handler *child, void *module)
{
    int result;

    watch_forks();
    close_gate(&handlers_gate);
    result = next_register_atfork(prepare, parent, child, module);
    open_gate(&handlers_gate);
    return result;
}

/* A thread that was cancelled in here would leave the gate closed. */
EXPORT FILE *popen(const char *command, const char *mode)
{
    FILE *stream;
    int state;

    watch_forks();
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
    close_gate(&pipes_gate);
    stream = next_popen(command, mode);
    open_gate(&pipes_gate);
    pthread_setcancelstate(state, NULL);
    return stream;
}
