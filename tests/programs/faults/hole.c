/* hole die|stop|resume: a thread is caught between drawing a ticket and filling its slot, by making
 * the slots read-only. It ends there, stays there, or goes on after the main thread has been round
 * the ring several times. Its second call for 7777 bytes is the one that is caught. */
#include "find_ring.h"

#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

static struct ring *ring;
static sem_t ready, caught, released;
static bool dies;

static void protect_slots(int protection)
{
    size_t page = (size_t)getpagesize();

    if (mprotect((char *)ring + page, sizeof *ring - page, protection) != 0)
        abort();
}

static void hold(int signal)
{
    (void)signal;
    protect_slots(PROT_READ | PROT_WRITE);
    sem_post(&caught);
    if (dies)
        syscall(SYS_exit, 0);
    sem_wait(&released);
}

static void *victim(void *unused)
{
    static void *blocks[2];

    sem_wait(&ready);
    for (int i = 0; i < 2; i++) {
        if (i)
            protect_slots(PROT_READ);
        blocks[i] = malloc(7777);
    }
    free(blocks[1]);
    return unused;
}

static void lap_the_ring(void)
{
    for (int i = 0; i < 2 * RING_SLOTS; i++)
        free(malloc(5555));
}

int main(int argc, char **argv)
{
    const struct sigaction on_fault = {.sa_handler = hold};
    pthread_t thread;

    if (argc != 2)
        return 2;
    dies = !strcmp(argv[1], "die");
    ring = find_ring();
    sem_init(&ready, 0, 0);
    sem_init(&caught, 0, 0);
    sem_init(&released, 0, 0);
    sigaction(SIGSEGV, &on_fault, NULL);
    pthread_create(&thread, NULL, victim, NULL);
    sem_post(&ready);
    sem_wait(&caught);
    lap_the_ring();
    if (!strcmp(argv[1], "resume")) {
        sem_post(&released);
        pthread_join(thread, NULL);
    }
    lap_the_ring();
    return 0;
}
