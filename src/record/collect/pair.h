/* A trace and its context file, written in place.
 *
 * A failure is told to the user once. After it, the file that failed takes nothing more, and the
 * calls here go on working, so that the program is never held up. */
#ifndef RECORD_COLLECT_PAIR_H
#define RECORD_COLLECT_PAIR_H

#include "record/collect/files.h"
#include "record/collect/moments.h"
#include "record/collect/warnings.h"
#include "record/symbols/symbols.h"

struct pair {
    struct file_name name;
    bool trace_failed, context_failed;
    int trace_fd, context_fd; /* -1 if there is no such file */
    struct ak_writer *trace;  /* each of these three may be NULL */
    struct ak_context_writer *context;
    struct symbol_image *symbols;
    const struct warnings *early; /* a list that only grows; each flush writes what is new */
    size_t early_written;
};

/* Takes over `trace_fd`, which is -1 if the trace could not be created. */
void pair_open(struct pair *pair, const char *name, int trace_fd, bool is_compressed);

/* Creates the context file, if there is a trace. `early` must outlive the pair. */
void pair_open_context(struct pair *pair, const struct ak_start_info *info,
                       struct symbolizer *symbolizer, const struct warnings *early);

void pair_write(struct pair *pair, const struct ak_op *ops, const struct ak_op_context *contexts,
                size_t count);
void pair_add_moment(struct pair *pair, const struct moment *moment);

/* Writes the names of frames that are ready. True if none is left waiting. */
bool pair_take_symbols(struct pair *pair);

void pair_flush(struct pair *pair);

/* What both files hold, without what has not been flushed. */
uint64_t pair_bytes(const struct pair *pair);

/* Makes the trace stop short. */
void pair_fail(struct pair *pair, const char *cause);

/* With `info`, it waits for the names of frames and completes the files. */
void pair_close(struct pair *pair, const struct ak_end_info *info);

static inline bool pair_has_failed(const struct pair *pair)
{
    return pair->trace_failed || pair->context_failed;
}

#endif
