/* The programs to record: subject SCENE. Each size is used once, so that a log can tell them apart.
 */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum { BLOCKS = 3000, FIRST_SIZE = 1001, SHORT_THREADS = 3000, FILL_BLOCKS = 20000, CROWD = 200 };

static void *blocks[FILL_BLOCKS];
static pthread_barrier_t barrier;

static void kinds(void)
{
    blocks[0] = malloc(1001);
    blocks[1] = calloc(2, 501);
    if (posix_memalign(&blocks[2], 4096, 1003) != 0)
        abort();
}

static void fill(void)
{
    for (size_t i = 0; i < FILL_BLOCKS; i++) {
        blocks[i] = malloc(FIRST_SIZE);
        if (!blocks[i])
            abort();
        memset(blocks[i], 1, FIRST_SIZE);
    }
}

static void *produce(void *unused)
{
    for (size_t i = 0; i < BLOCKS; i++) {
        blocks[i] = malloc(FIRST_SIZE + i);
        pthread_barrier_wait(&barrier);
    }
    return unused;
}

static void *consume(void *unused)
{
    for (size_t i = 0; i < BLOCKS; i++) {
        pthread_barrier_wait(&barrier);
        free(blocks[i]);
    }
    return unused;
}

static pthread_t start(void *(*work)(void *))
{
    pthread_t thread;

    if (pthread_create(&thread, NULL, work, NULL) != 0)
        abort();
    return thread;
}

static void handover(void)
{
    pthread_t consumer;

    pthread_barrier_init(&barrier, NULL, 2);
    consumer = start(consume);
    pthread_join(start(produce), NULL);
    pthread_join(consumer, NULL);
}

static void *replace_block(void *unused)
{
    free(blocks[0]);
    blocks[0] = malloc(FIRST_SIZE);
    return unused;
}

static void relay(void)
{
    for (size_t i = 0; i < SHORT_THREADS; i++)
        pthread_join(start(replace_block), NULL);
}

static void *wait_and_allocate(void *size)
{
    pthread_barrier_wait(&barrier);
    for (size_t i = 0; i < 2; i++) {
        free(malloc(*(size_t *)size + i * CROWD));
        pthread_barrier_wait(&barrier);
    }
    return NULL;
}

/* No thread has its last op before all have had their first. */
static void crowd(void)
{
    pthread_t threads[CROWD];
    size_t sizes[CROWD];

    pthread_barrier_init(&barrier, NULL, CROWD);
    for (size_t i = 0; i < CROWD; i++) {
        sizes[i] = FIRST_SIZE + i;
        if (pthread_create(&threads[i], NULL, wait_and_allocate, &sizes[i]) != 0)
            abort();
    }
    for (size_t i = 0; i < CROWD; i++)
        pthread_join(threads[i], NULL);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*play)(void);
    } scenes[] = {{"kinds", kinds},
                  {"fill", fill},
                  {"handover", handover},
                  {"relay", relay},
                  {"crowd", crowd}};

    for (size_t i = 0; argc == 2 && i < sizeof scenes / sizeof *scenes; i++) {
        if (!strcmp(argv[1], scenes[i].name)) {
            scenes[i].play();
            return 0;
        }
    }
    return 2;
}
