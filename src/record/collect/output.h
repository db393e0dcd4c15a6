/* Where the ops, stacks and events of one process image go: straight into its pair of files, or
 * under --keep through a keeper. No failure holds the program up. */
#ifndef RECORD_COLLECT_OUTPUT_H
#define RECORD_COLLECT_OUTPUT_H

#include "record/collect/keep/keeper.h"
#include "record/collect/warnings.h"

struct output {
    const struct destination *destination;
    struct symbolizer *symbolizer;
    const struct ak_start_info *info;
    bool is_main; /* it has the destination's own name */

    bool is_open;
    struct file_name name;
    struct pair pair;
    struct keeper *keeper;    /* may be NULL */
    uint64_t time_ms;         /* as last told to output_tend */
    uint64_t dropped_ops;     /* from the pair, once it is finished */
    struct warnings warnings; /* stored when it is closed */
    struct warnings early;    /* stored at each flush, for those who read it before then */
};

/* Creates the files, unless it has. The fields above `is_open` are set, and the rest were zero. */
void output_open(struct output *output);

/* Whether it takes modules, frames and nodes. */
static inline bool output_takes_stacks(const struct output *output)
{
    return output->pair.symbols && !output->pair.trace_failed;
}

/* Each returns the record's number, as the calls of context/writer.h and symbols/symbols.h do.
 * `source` is as for symbolizer_open_file. */
uint32_t output_add_thread(struct output *output, uint64_t tid, uint32_t alias);
uint32_t output_add_module(struct output *output, const char *path, const char *source);
uint32_t output_add_frame(struct output *output, uint32_t module, uint64_t offset);
uint32_t output_add_node(struct output *output, uint32_t parent, uint32_t frame);

/* The latest time that a file holds, at 49.7 days. Without a keeper, later ones are changed to it.
 */
#define LAST_TIME_MS UINT32_MAX

void output_write(struct output *output, const struct ak_op *ops, struct ak_op_context *contexts,
                  size_t count);
void output_add_moment(struct output *output, const struct moment *moment);

/* As keeper_tend; without a keeper it does nothing. */
unsigned output_tend(struct output *output, uint64_t time_ms);

void output_flush(struct output *output);

/* Writes the names of frames that are ready. True if none is left waiting. */
bool output_take_symbols(struct output *output);

/* Says that no more ops or events will come. */
void output_finish(struct output *output);

/* Gives up the main trace's name, because the process has gone on to another program. */
void output_give_up_name(struct output *output);

/* Completes the files, waiting for any names of frames. */
void output_close(struct output *output, const struct ak_end_info *info);

static inline bool output_has_failed(const struct output *output)
{
    return pair_has_failed(&output->pair);
}

/* Whether there is a context file that can take warnings. */
static inline bool output_keeps_warnings(const struct output *output)
{
    return output->is_open && output->pair.context_fd >= 0 && !output_has_failed(output);
}

#endif
