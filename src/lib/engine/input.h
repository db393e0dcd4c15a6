/* A trace and its context file, ready to be streamed any number of times.
 *
 * Opening reads the trace once, so that bad input is refused before any allocator runs, and every
 * later pass knows the peak and the number of slots in advance. */
#ifndef AK_ENGINE_INPUT_H
#define AK_ENGINE_INPUT_H

#include "base/error.h"
#include "context/context.h"
#include "trace/survey.h"

enum { AK_BATCH = 4096 };

struct ak_batch {
    const struct ak_op *ops;
    const struct ak_op_context *contexts; /* NULL without a context file, or if not asked for */
    size_t count;                         /* 1 to AK_BATCH */
};

struct ak_input {
    int fd; /* of the trace, or of a copy if it came through a pipe */
    struct ak_context *context;
    uint64_t context_ops;              /* how many ops, from the first, have a context */
    const struct ak_start_info *start; /* the context owns it; zeros without a file */
    uint64_t kept_blocks; /* the first ops, which only bring back older blocks and are no calls */
    bool is_running;      /* the recorder was still at work, so the files may change */
    struct ak_survey survey;
    /* Set by ak_input_find_threads: */
    uint32_t threads;
    uint64_t *last_ops; /* the number of each thread's last op, from thread 0 to `threads` */
    bool
        ends_threads_early; /* their ends were not recorded, and they are too many to have lasted */
    /* Set by ak_find_touches: */
    struct ak_touches *touches;  /* NULL if every block is touched whole */
    uint64_t whole_calloc_bytes; /* the most in live callocs that were seen wholly resident */
    /* Set by ak_cache_end: */
    uint64_t cache_bytes; /* 0 if it has no cache */
    int cache_fd;
};

/* `path` and `flags` are as for ak_reader_open. On failure there is nothing to close. What is added
 * to the files later, or takes their place, is not seen. */
bool ak_input_open(struct ak_input *input, const char *path, unsigned flags,
                   struct ak_error *error);
void ak_input_close(struct ak_input *input);

/* In place of ak_input_close, for a copy of a newly opened input: frees only what was found since.
 */
void ak_input_release_findings(struct ak_input *input);

/* Returns false to end the pass early. */
typedef bool ak_batch_consumer(void *state, const struct ak_batch *batch);

/* Finds each thread's last op, if the input has several threads; `threads` otherwise stays 0. */
bool ak_input_find_threads(struct ak_input *input, struct ak_error *error);

/* One pass over the ops that were surveyed; several threads may each make one at once. False only
 * if they could not be read again. */
bool ak_input_stream(const struct ak_input *input, bool with_context, ak_batch_consumer *consume,
                     void *state, struct ak_error *error);

struct ak_input_reader {
    ak_batch_consumer *consume; /* becomes NULL once it has returned false, and may start so */
    void *state;
};

/* The same, with contexts, for several readers at once. With none, nothing is read. */
bool ak_input_stream_to_all(const struct ak_input *input, struct ak_input_reader *readers,
                            size_t count, struct ak_error *error);

#endif
