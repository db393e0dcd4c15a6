/* Runs symbol look-ups on a background thread. */
#include "record/symbols/queue.h"

#include "symbols/demangle.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>

static void move_all(struct lookup_list *to, struct lookup_list *from)
{
    *(to->first ? &to->last->next : &to->first) = from->first;
    to->last = from->last;
    *from = (struct lookup_list){0};
}

static void answer(const struct queue *queue, struct lookup *lookup)
{
    struct code_file *file = lookup->file;
    struct ak_symbol symbols[MAX_SYMBOLS];
    size_t count = 0;

    if (!file->resolver)
        file->resolver = resolver_open(file->binary, &queue->search);
    if (file->resolver)
        count = resolver_describe(file->resolver, lookup->offset, symbols, &lookup->lack);
    lookup->symbols = count ? malloc(count * sizeof *symbols) : NULL;
    if (lookup->symbols) {
        memcpy(lookup->symbols, symbols, count * sizeof *symbols);
        lookup->count = count;
    }
    lookup->is_answered = true;
}

static void *serve(void *state)
{
    struct queue *queue = state;

    pthread_mutex_lock(&queue->lock);
    while (!queue->is_stopping) {
        struct lookup *lookup = queue->submitted.first;

        if (!lookup) {
            pthread_cond_wait(&queue->has_work, &queue->lock);
            continue;
        }
        queue->submitted = (struct lookup_list){0};
        pthread_mutex_unlock(&queue->lock);
        /* A look-up may be freed as soon as it is answered. */
        for (struct lookup *next; lookup && !queue->is_stopping; lookup = next) {
            next = lookup->next;
            answer(queue, lookup);
        }
        pthread_mutex_lock(&queue->lock);
        pthread_cond_signal(&queue->has_answers);
    }
    pthread_mutex_unlock(&queue->lock);
    return NULL;
}

static bool start_thread(struct queue *queue)
{
    pthread_attr_t attributes;
    sigset_t all, before;

    if (queue->has_thread || pthread_attr_init(&attributes) != 0)
        return queue->has_thread;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    queue->has_thread = pthread_attr_setstacksize(&attributes, DEMANGLE_STACK_BYTES) == 0 &&
                        pthread_create(&queue->thread, &attributes, serve, queue) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    return queue->has_thread;
}

void queue_init(struct queue *queue, bool use_debuginfod)
{
    *queue = (struct queue){.search.use_debuginfod = use_debuginfod,
                            .lock = PTHREAD_MUTEX_INITIALIZER,
                            .has_work = PTHREAD_COND_INITIALIZER,
                            .has_answers = PTHREAD_COND_INITIALIZER};
}

void queue_stop(struct queue *queue)
{
    if (!queue->has_thread)
        return;
    pthread_mutex_lock(&queue->lock);
    queue->is_stopping = true;
    pthread_cond_signal(&queue->has_work);
    pthread_mutex_unlock(&queue->lock);
    pthread_join(queue->thread, NULL);
}

void queue_add(struct queue *queue, struct lookup *lookup)
{
    move_all(&queue->gathered, &(struct lookup_list){lookup, lookup});
}

void queue_submit(struct queue *queue)
{
    if (!queue->gathered.first)
        return;
    if (!start_thread(queue)) {
        for (struct lookup *lookup = queue->gathered.first; lookup; lookup = lookup->next)
            lookup->is_answered = true;
        queue->gathered = (struct lookup_list){0};
        return;
    }
    pthread_mutex_lock(&queue->lock);
    move_all(&queue->submitted, &queue->gathered);
    pthread_mutex_unlock(&queue->lock);
    pthread_cond_signal(&queue->has_work);
}

void queue_await(struct queue *queue, const struct lookup *lookup)
{
    pthread_mutex_lock(&queue->lock);
    while (!lookup->is_answered)
        pthread_cond_wait(&queue->has_answers, &queue->lock);
    pthread_mutex_unlock(&queue->lock);
}
