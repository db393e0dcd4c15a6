/* The background thread, and the look-ups that wait for it. They are answered in order. */
#ifndef RECORD_SYMBOLS_QUEUE_H
#define RECORD_SYMBOLS_QUEUE_H

#include "base/table.h"
#include "symbols/resolver.h"

#include <pthread.h>
#include <stdatomic.h>

/* One version of one file, however many process images map it. */
struct code_file {
    struct code_file *next;
    struct binary *binary;
    struct ak_table lookups;   /* from offsets; the caller's alone */
    const struct lookup *last; /* that was added; likewise */
    size_t holders;            /* likewise */
    struct resolver *resolver; /* the thread's alone, while a look-up waits */
};

struct lookup {
    struct lookup *next;
    struct code_file *file;
    uint64_t offset;
    atomic_bool is_answered; /* the rest may be read once this is set */
    struct ak_symbol *symbols;
    size_t count;
    enum ak_lack lack;
};

struct lookup_list {
    struct lookup *first, *last;
};

struct queue {
    struct search search;
    bool has_thread;
    pthread_t thread;
    struct lookup_list gathered; /* the caller's alone, so that adding takes no lock */
    pthread_mutex_t lock;
    pthread_cond_t has_work, has_answers;
    struct lookup_list submitted;
    atomic_bool is_stopping;
};

void queue_init(struct queue *queue, bool use_debuginfod);

/* Ends the thread, and leaves the remaining look-ups unanswered. */
void queue_stop(struct queue *queue);

void queue_add(struct queue *queue, struct lookup *lookup);

/* Hands the thread what has been added. If it cannot be started, the answers are empty. */
void queue_submit(struct queue *queue);

/* Waits for the answer to a look-up that has been submitted. */
void queue_await(struct queue *queue, const struct lookup *lookup);

#endif
