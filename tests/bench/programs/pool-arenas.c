/* Eight pool threads serve one request each, in turn, and each arena keeps its peak. */
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <string.h>
enum { THREADS = 8, ROWS = 20000, ROW = 1000 };
static sem_t turn[THREADS], done, quit;
static void *volatile kept;
static void *handler(void *arg)
{
    static void *rows[ROWS];
    sem_wait(&turn[(long)arg]);
    for (int i = 0; i < ROWS; i++)
        rows[i] = memset(malloc(ROW), 1, ROW);
    kept = malloc(2000); /* the survivor at the top of this thread's arena */
    for (int i = 0; i < ROWS; i++)
        free(rows[i]);
    sem_post(&done);
    sem_wait(&quit);
    return 0;
}
int main(void)
{
    pthread_t t[THREADS];
    for (long i = 0; i < THREADS; i++)
        pthread_create(t + i, 0, handler, (void *)i);
    for (int i = 0; i < THREADS; i++)
        sem_post(turn + i), sem_wait(&done);
    for (int i = 0; i < THREADS; i++)
        sem_post(&quit);
    for (int i = 0; i < THREADS; i++)
        pthread_join(t[i], 0);
}
