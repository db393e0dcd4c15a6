/* frames SCENARIO: allocates on unusual stacks, and under frames that are hard to unwind. */
#include "mark.h"

#include <execinfo.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <ucontext.h>

enum { STACK_BYTES = 256 << 10 };

/* In bare.c and liar.c. Each calls `callee`. */
void bare(void (*callee)(void));
void liar(void (*callee)(void), void *false_frame);
extern const char __stop_bare_code[];

static void *map(size_t bytes, int protection)
{
    void *memory = mmap(NULL, bytes, protection, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    REQUIRE(memory != MAP_FAILED);
    return memory;
}

static void leaf(void)
{
    MARK(1);
}

static void handler(int number)
{
    void *addresses[32];

    (void)number;
    REQUIRE(backtrace(addresses, 32) > 3);
    leaf();
}

static void handle(int number, int flags)
{
    struct sigaction action = {.sa_handler = handler, .sa_flags = flags};

    REQUIRE(sigaction(number, &action, NULL) == 0);
}

static void signals(void)
{
    stack_t stack = {.ss_sp = map(STACK_BYTES, PROT_READ | PROT_WRITE), .ss_size = STACK_BYTES};

    REQUIRE(sigaltstack(&stack, NULL) == 0);
    handle(SIGUSR1, 0);
    handle(SIGUSR2, SA_ONSTACK);
    raise(SIGUSR1);
    raise(SIGUSR2);
    MARK(2);
}

static volatile sig_atomic_t ticks;

static void tick(int number)
{
    void *addresses[32];

    (void)number;
    backtrace(addresses, 32);
    free(malloc(1000));
    ticks++;
}

/* The two sizes come from separate lists of the thread's cache, so glibc's malloc bears this. */
static void storm(void)
{
    struct itimerval timer = {{0, 200}, {0, 200}};
    struct sigaction action = {.sa_handler = tick};
    long rounds = 0;

    tick(0);
    free(malloc(17));
    REQUIRE(sigaction(SIGALRM, &action, NULL) == 0 && setitimer(ITIMER_REAL, &timer, NULL) == 0);
    for (; ticks < 200 && rounds < 200000; rounds++)
        free(malloc(17));
    signal(SIGALRM, SIG_IGN);
    printf("%ld %d\n", rounds + 1, ticks);
}

static void run_on(void *stack, size_t bytes, void (*body)(void))
{
    ucontext_t here, there;

    REQUIRE(getcontext(&there) == 0);
    there.uc_stack = (stack_t){.ss_sp = stack, .ss_size = bytes};
    there.uc_link = &here;
    makecontext(&there, body, 0);
    REQUIRE(swapcontext(&here, &there) == 0);
}

static void coroutine(void)
{
    leaf();
}

static void contexts(void)
{
    for (size_t bytes = STACK_BYTES; bytes >= STACK_BYTES / 4; bytes /= 2) {
        void *stack = map(bytes, PROT_READ | PROT_WRITE);

        run_on(stack, bytes, coroutine);
        munmap(stack, bytes);
        MARK(2);
    }
}

static void no_tables(void)
{
    bare(leaf);
}

static void generated(void)
{
    size_t bytes = (size_t)(__stop_bare_code - (const char *)bare);
    char *code = map(bytes, PROT_READ | PROT_WRITE);

    memcpy(code, (const void *)bare, bytes);
    REQUIRE(mprotect(code, bytes, PROT_READ | PROT_EXEC) == 0);
    __builtin___clear_cache(code, code + bytes);
    ((void (*)(void (*)(void)))code)(leaf);
}

static void wrong_tables(void)
{
    char *const places[] = {NULL, (char *)8, map(STACK_BYTES, PROT_NONE), (char *)-64,
                            (char *)0x7ffffffff000};

    for (size_t i = 0; i < sizeof places / sizeof *places; i++)
        liar(leaf, places[i]);
}

static char *neighbour;

static void lie_about_neighbour(void)
{
    liar(leaf, neighbour);
}

/* A wrong table leads into a stack that was there at the last allocation. */
static void unmapped(void)
{
    char *stacks = map(2 * STACK_BYTES, PROT_READ | PROT_WRITE);

    neighbour = stacks + STACK_BYTES;
    memset(neighbour, 0x11, STACK_BYTES);
    run_on(neighbour, STACK_BYTES, coroutine);
    run_on(stacks, STACK_BYTES, lie_about_neighbour);
    munmap(neighbour, STACK_BYTES);
    run_on(stacks, STACK_BYTES, lie_about_neighbour);
}

int main(int argc, char **argv)
{
    static const struct scenario list[] = {{"signals", signals},     {"storm", storm},
                                           {"contexts", contexts},   {"no-tables", no_tables},
                                           {"generated", generated}, {"wrong-tables", wrong_tables},
                                           {"unmapped", unmapped},   {NULL, NULL}};

    return run_scenario(list, argc, argv);
}
