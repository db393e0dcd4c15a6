/* Programs whose memory depends on threads, time or malloc_trim: happenings SCENE. */
#include <fcntl.h>
#include <malloc.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { FIRST_SIZE = 1001, TURNS = 12000, CROWD = 2000, ROWS = 60000, STACK_BYTES = 1 << 17 };

static sem_t turns[2];
static void *volatile kept;
static void *rows[ROWS];

static pthread_t start(void *(*work)(void *), void *argument)
{
    pthread_attr_t attributes;
    pthread_t thread;

    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    if (pthread_create(&thread, &attributes, work, argument) != 0)
        abort();
    return thread;
}

static void *take_turns(void *turn)
{
    size_t side = (size_t)((sem_t *)turn - turns);

    for (size_t i = side; i < TURNS; i += 2) {
        sem_wait(turn);
        kept = malloc(FIRST_SIZE + i);
        sem_post(&turns[!side]);
    }
    return NULL;
}

/* One thread asks for the odd sizes and another for the even ones, in rising order. */
static void alternate(void)
{
    pthread_t first = start(take_turns, &turns[0]), second = start(take_turns, &turns[1]);

    sem_post(&turns[0]);
    pthread_join(first, NULL);
    pthread_join(second, NULL);
}

static void *allocate_and_wait(void *size)
{
    kept = malloc((size_t)size);
    sem_post(&turns[0]);
    sem_wait(&turns[1]);
    return NULL;
}

/* The first thread ends between sizes 1002 and 1003, and the second never does. */
static void linger(void)
{
    pthread_t first = start(allocate_and_wait, (void *)1001);

    sem_wait(&turns[0]);
    kept = malloc(1002);
    sem_post(&turns[1]);
    pthread_join(first, NULL);
    kept = malloc(1003);
    start(allocate_and_wait, (void *)1004);
    sem_wait(&turns[0]);
    kept = malloc(1005);
}

static void crowd(void)
{
    for (size_t i = 0; i < CROWD; i++) {
        start(allocate_and_wait, (void *)16);
        sem_wait(&turns[0]);
    }
}

static void fill_and_empty(void)
{
    for (size_t i = 0; i < ROWS; i++)
        rows[i] = memset(malloc(FIRST_SIZE), 1, FIRST_SIZE);
    for (size_t i = 0; i < ROWS - 1; i++)
        free(rows[i]);
}

static void *fill_and_wait(void *unused)
{
    for (size_t i = 0; i < ROWS / 4; i++)
        rows[i] = memset(malloc(FIRST_SIZE), 1, FIRST_SIZE);
    sem_post(&turns[0]);
    sem_wait(&turns[1]);
    return unused;
}

/* The main thread frees the blocks of three others in turn, while each sleeps. */
static void cross(void)
{
    for (int round = 0; round < 3; round++) {
        start(fill_and_wait, NULL);
        sem_wait(&turns[0]);
        for (size_t i = 0; i < ROWS / 4; i++)
            free(rows[i]);
    }
}

static void print_statm(void)
{
    char text[128];
    ssize_t length = read(open("/proc/self/statm", O_RDONLY), text, sizeof text);

    if (length <= 0 || write(STDOUT_FILENO, text, (size_t)length) != length)
        abort();
}

/* An allocator that purges after a delay needs some calls in which to notice the time. */
static void idle(void)
{
    fill_and_empty();
    for (int round = 0; round < 10; round++) {
        usleep(100000);
        for (int i = 0; i < 2000; i++)
            free(kept = malloc(50000));
    }
    print_statm();
}

static void trim(void)
{
    fill_and_empty();
    malloc_trim(0);
    print_statm();
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*play)(void);
    } scenes[] = {{"alternate", alternate}, {"linger", linger}, {"crowd", crowd},
                  {"cross", cross},         {"idle", idle},     {"trim", trim}};

    sem_init(&turns[0], 0, 0);
    sem_init(&turns[1], 0, 0);
    for (size_t i = 0; argc == 2 && i < sizeof scenes / sizeof *scenes; i++) {
        if (!strcmp(argv[1], scenes[i].name)) {
            scenes[i].play();
            return 0;
        }
    }
    return 2;
}
