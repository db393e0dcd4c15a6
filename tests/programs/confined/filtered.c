/* Does what its arguments say, in order. "fork" goes on in the child, and waits in the parent.
 * "tight", "loose" and "deny" choose a seccomp filter, and so does the name of a system call, for
 * which alone it kills. "prctl", "seccomp" or "libseccomp" installs it, or "unseen", which gets
 * round any hook; "strict" enters strict mode. "work" and "threads" allocate. "exec" and "system"
 * run this program with "work". */
#include <dlfcn.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum { ROUNDS = 100000, THREADS = 200, MOST_CALLS = 64, END = -1 };

struct policy {
    uint32_t listed, others;
    int calls[MOST_CALLS];
};

static const struct policy tight = {
    SECCOMP_RET_ALLOW, SECCOMP_RET_KILL_PROCESS, {SYS_brk, SYS_getrandom, SYS_exit, END}};

/* What the C library needs to start threads and programs. */
static const struct policy loose = {SECCOMP_RET_ALLOW,
                                    SECCOMP_RET_KILL_PROCESS,
                                    {
#ifdef __x86_64__
                                        SYS_access,
                                        SYS_arch_prctl,
#endif
                                        SYS_brk,
                                        SYS_getrandom,
                                        SYS_exit,
                                        SYS_exit_group,
                                        SYS_read,
                                        SYS_pread64,
                                        SYS_openat,
                                        SYS_close,
                                        SYS_fstat,
                                        SYS_newfstatat,
                                        SYS_faccessat,
                                        SYS_mmap,
                                        SYS_munmap,
                                        SYS_mprotect,
                                        SYS_madvise,
                                        SYS_futex,
                                        SYS_clone,
                                        SYS_clone3,
                                        SYS_wait4,
                                        SYS_execve,
                                        SYS_rseq,
                                        SYS_set_robust_list,
                                        SYS_set_tid_address,
                                        SYS_prlimit64,
                                        SYS_rt_sigprocmask,
                                        SYS_rt_sigaction,
                                        SYS_rt_sigreturn,
                                        SYS_getpid,
                                        SYS_getppid,
                                        SYS_getuid,
                                        SYS_geteuid,
                                        SYS_getgid,
                                        SYS_getegid,
                                        SYS_getcwd,
                                        SYS_sched_getaffinity,
                                        END}};

static const struct policy deny = {
    SECCOMP_RET_ERRNO | EPERM, SECCOMP_RET_ALLOW, {SYS_mount, SYS_ptrace, SYS_reboot, END}};

static const struct {
    const char *name;
    int number;
} named_calls[] = {{"shmget", SYS_shmget},
                   {"shmat", SYS_shmat},
                   {"shmctl", SYS_shmctl},
                   {"shmdt", SYS_shmdt},
                   {"madvise", SYS_madvise},
                   {"futex", SYS_futex},
                   {"getpid", SYS_getpid},
                   {"gettid", SYS_gettid},
                   {"geteuid", SYS_geteuid},
                   {"tgkill", SYS_tgkill},
                   {"sched_yield", SYS_sched_yield},
                   {"mincore", SYS_mincore},
                   {"rt_sigprocmask", SYS_rt_sigprocmask}};

static const struct policy *policy = &loose;
static void *c_library;
static void *volatile kept;
static pthread_barrier_t all_started;

static void check(bool holds)
{
    if (!holds)
        abort();
}

static void choose_call(const char *name)
{
    static struct policy one = {SECCOMP_RET_KILL_PROCESS, SECCOMP_RET_ALLOW, {END, END}};

    for (size_t i = 0; i < sizeof named_calls / sizeof *named_calls; i++)
        if (!strcmp(name, named_calls[i].name))
            one.calls[0] = named_calls[i].number;
    check(one.calls[0] != END);
    policy = &one;
}

static void install(const char *way)
{
    int (*control)(int, ...) = prctl;
    struct sock_filter steps[2 * MOST_CALLS] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr))};
    struct sock_fprog filter = {1, steps};

    for (const int *call = policy->calls; *call != END; call++) {
        steps[filter.len++] =
            (struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ, (uint32_t)*call, 0, 1);
        steps[filter.len++] = (struct sock_filter)BPF_STMT(BPF_RET, policy->listed);
    }
    steps[filter.len++] = (struct sock_filter)BPF_STMT(BPF_RET, policy->others);
    if (!strcmp(way, "unseen"))
        control = (int (*)(int, ...))dlsym(c_library, "prctl");
    check(control(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
    /* A filter that cannot be read is refused, and must not crash a hook. */
    check(control(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){1, (void *)8}) < 0);
    check(!strcmp(way, "seccomp") ? syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, 0, &filter) == 0
                                  : control(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) == 0);
}

static void install_with_libseccomp(void)
{
    void *library = dlopen("libseccomp.so.2", RTLD_NOW), *context;
    void *(*init)(uint32_t) = (void *(*)(uint32_t))dlsym(library, "seccomp_init");
    int (*add)(void *, uint32_t, int, unsigned, ...) =
        (int (*)(void *, uint32_t, int, unsigned, ...))dlsym(library, "seccomp_rule_add");
    int (*load)(void *) = (int (*)(void *))dlsym(library, "seccomp_load");

    context = init(policy->others);
    for (const int *call = policy->calls; *call != END; call++)
        check(add(context, policy->listed, *call, 0) == 0);
    check(load(context) == 0);
}

/* This fills the ring several times. */
__attribute__((noinline)) static void work(void)
{
    for (int i = 0; i < ROUNDS; i++) {
        kept = malloc(777);
        free(kept);
    }
}

static void *run_thread(void *unused)
{
    kept = malloc(555);
    pthread_barrier_wait(&all_started);
    return unused;
}

static void run_threads(void)
{
    pthread_t threads[THREADS];

    pthread_barrier_init(&all_started, NULL, THREADS);
    for (int i = 0; i < THREADS; i++)
        check(pthread_create(&threads[i], NULL, run_thread, NULL) == 0);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
}

static void go_on_in_child(void)
{
    int status;

    if (fork() == 0)
        return;
    check(wait(&status) > 0);
    exit(status != 0);
}

static void obey(const char *word, const char *self)
{
    if (!strcmp(word, "fork"))
        go_on_in_child();
    else if (!strcmp(word, "tight"))
        policy = &tight;
    else if (!strcmp(word, "deny"))
        policy = &deny;
    else if (!strcmp(word, "prctl") || !strcmp(word, "seccomp") || !strcmp(word, "unseen"))
        install(word);
    else if (!strcmp(word, "libseccomp"))
        install_with_libseccomp();
    else if (!strcmp(word, "strict"))
        check(prctl(PR_SET_SECCOMP, SECCOMP_MODE_STRICT) == 0);
    else if (!strcmp(word, "work"))
        work();
    else if (!strcmp(word, "threads"))
        run_threads();
    else if (!strcmp(word, "exec"))
        check(execl(self, self, "work", NULL) == 0);
    else if (!strcmp(word, "system"))
        check(system("exec \"$FILTERED\" work") == 0); /* NOLINT(cert-env33-c) */
    else if (strcmp(word, "loose") != 0)
        choose_call(word);
}

int main(int argc, char **argv)
{
    /* The heap gets its first pages while it may. */
    kept = malloc(1);
    c_library = dlopen("libc.so.6", RTLD_NOW);
    for (int i = 1; i < argc; i++)
        obey(argv[i], argv[0]);
    if (policy == &tight)
        syscall(SYS_exit, 0);
    return 0;
}
