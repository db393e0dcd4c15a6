/* A process to attach to. It does what each line of its input names, and answers with a line. */
#include "../hooks/mark.h"
#include "hooks.h"

#include <linux/filter.h>
#include <linux/seccomp.h>
#include <malloc.h>
#include <pthread.h>
#include <semaphore.h>
#include <stddef.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PAGE = 64 << 10, MORE_THAN_A_RING = 40000 };

extern void *(*table_malloc)(size_t);

static void *(*own_malloc)(size_t) = malloc;
static _Alignas(PAGE) void (*frozen[PAGE / sizeof(void *)])(void *) = {free};
static void *(*kept_malloc)(size_t);
static void (*volatile stored_free)(void *);
static void *old_blocks[2], *plugin;
static char text[MARKED(100)], answer[32];
static const char *argument;
static sem_t asked, done;

static void calls(void)
{
    void *block;

    MARK(1);
    free(calloc(1, MARKED(2)));
    free(realloc(malloc(MARKED(3)), MARKED(4)));
    REQUIRE(posix_memalign(&block, 64, MARKED(5)) == 0);
    free(block);
    free(reallocarray(NULL, 1, MARKED(6)));
    free(own_malloc(MARKED(7)));
    free(table_malloc(MARKED(8)));
    memset(text, 'x', MARKED(9) - 1);
    free(strdup(text));
}

static void old(void)
{
    free(old_blocks[0]);
    free(realloc(old_blocks[1], MARKED(10)));
}

static void own_interface(void)
{
    void *(*allocate)(size_t, int) = (void *(*)(size_t, int))dlsym(RTLD_DEFAULT, argument);

    free(allocate(MARKED(11), 0));
}

static void in_old_thread(void)
{
    MARK(12);
}

static void *serve(void *unused)
{
    while (sem_wait(&asked) == 0) {
        in_old_thread();
        sem_post(&done);
    }
    return unused;
}

static void start_thread(void *(*routine)(void *))
{
    pthread_t thread;

    REQUIRE(pthread_create(&thread, NULL, routine, NULL) == 0);
}

static void serve_later(void)
{
    start_thread(serve);
}

static void ask(void)
{
    sem_post(&asked);
    REQUIRE(sem_wait(&done) == 0);
}

static void load(void)
{
    REQUIRE((plugin = dlopen(argument, RTLD_LAZY)));
}

static void load_deep(void)
{
    REQUIRE((plugin = dlopen(argument, RTLD_NOW | RTLD_DEEPBIND)));
}

static void run(void)
{
    ((void (*)(void))dlsym(plugin, "run"))();
}

static void unload(void)
{
    REQUIRE(dlclose(plugin) == 0);
}

static void in_child(void (*work)(void))
{
    pid_t child = fork();
    int status;

    if (!child) {
        work();
        _exit(0);
    }
    REQUIRE(waitpid(child, &status, 0) == child && status == 0);
}

static void mark_child(void)
{
    MARK(13);
}

static void forks(void)
{
    in_child(mark_child);
}

static void shell(void)
{
    REQUIRE(system(argument) == 0); /* NOLINT(cert-env33-c): it is what is tested. */
}

static void churn(void)
{
    for (int i = 0; i < MORE_THAN_A_RING; i++)
        free(malloc(16));
}

static void hooks(void)
{
    snprintf(answer, sizeof answer, "%d", count_hooks());
}

static void keep(void)
{
    kept_malloc = own_malloc;
}

static void use_kept(void)
{
    free(kept_malloc(MARKED(14)));
}

static void free_unseen(void)
{
    for (int i = 0; i < MORE_THAN_A_RING; i++)
        stored_free(malloc(16));
}

static void freeze(void)
{
    REQUIRE(mprotect(frozen, sizeof frozen, PROT_READ) == 0);
}

/* Each block is filled and checked, so one that two threads get at once is noticed. */
static void *allocate_always(void *unused)
{
    for (unsigned char turn = 1;; turn++) {
        unsigned char *block = memset(malloc(turn), turn, turn);

        block = realloc(block, 2 * (size_t)turn + 1);
        REQUIRE(!turn || block[turn - 1] == turn);
        free(block);
        if (!turn)
            usleep(200);
    }
    return unused;
}

static void *load_always(void *unused)
{
    for (;; usleep(500)) {
        void *library = dlopen("libfirst.so", RTLD_NOW);

        REQUIRE(library);
        ((void (*)(void))dlsym(library, "run"))();
        dlclose(library);
    }
    return unused;
}

static void *fork_always(void *unused)
{
    for (;; usleep(20000))
        forks();
    return unused;
}

static void busy(void)
{
    start_thread(allocate_always);
    start_thread(allocate_always);
    start_thread(load_always);
    start_thread(fork_always);
}

static int stay_in_list(struct dl_phdr_info *module, size_t size, void *unused)
{
    (void)module, (void)size, (void)unused;
    sem_post(&done);
    return sem_wait(&asked) + 1;
}

static void *hold_list(void *unused)
{
    dl_iterate_phdr(stay_in_list, NULL);
    sem_post(&done);
    return unused;
}

/* Another thread holds the loader's lock until the next "ask". */
static void hold(void)
{
    start_thread(hold_list);
    REQUIRE(sem_wait(&done) == 0);
}

static void forbid_mprotect(void)
{
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_mprotect, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)};
    struct sock_fprog filter = {sizeof rules / sizeof *rules, rules};

    REQUIRE(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
    REQUIRE(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) == 0);
}

static void nothing(void)
{
}

static void at_exit(void)
{
    MARK(15);
}

static const struct scenario commands[] = {{"nothing", nothing},
                                           {"calls", calls},
                                           {"old", old},
                                           {"own", own_interface},
                                           {"thread", serve_later},
                                           {"ask", ask},
                                           {"load", load},
                                           {"deep", load_deep},
                                           {"run", run},
                                           {"unload", unload},
                                           {"fork", forks},
                                           {"shell", shell},
                                           {"churn", churn},
                                           {"hooks", hooks},
                                           {"keep", keep},
                                           {"kept", use_kept},
                                           {"unseen", free_unseen},
                                           {"freeze", freeze},
                                           {"busy", busy},
                                           {"hold", hold},
                                           {"forbid", forbid_mprotect},
                                           {0}};

int main(void)
{
    char line[1024];

    /* Where Yama is on, gdb is not this process's ancestor. */
    prctl(PR_SET_PTRACER, PR_SET_PTRACER_ANY);
    sem_init(&asked, 0, 0);
    sem_init(&done, 0, 0);
    atexit(at_exit);
    stored_free = free;
    old_blocks[0] = malloc(100);
    old_blocks[1] = malloc(100);
    while (fgets(line, sizeof line, stdin)) {
        char *name = strtok(line, " \n");

        argument = strtok(NULL, "\n");
        strcpy(answer, "ok");
        run_scenario(commands, 2, (char *[]){NULL, name});
        puts(answer);
        fflush(stdout);
    }
    return 7;
}
