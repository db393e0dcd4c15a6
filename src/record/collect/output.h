/* The trace and context file of one process image, written in place while it runs.
 *
 * A failure is told to the user once. After it, the file that failed takes nothing more, and the
 * calls here go on working, so that the program is never held up. */
#ifndef RECORD_COLLECT_OUTPUT_H
#define RECORD_COLLECT_OUTPUT_H

#include "record/collect/files.h"
#include "record/collect/warnings.h"
#include "record/symbols/symbols.h"

struct output {
    const struct destination *destination;
    struct symbolizer *symbolizer;
    const struct ak_start_info *info;
    bool is_main; /* it has the destination's own name */

    bool is_open;
    bool trace_failed, context_failed;
    struct file_name name;
    int trace_fd, context_fd;
    struct ak_writer *trace; /* each of these three may be NULL */
    struct ak_context_writer *context;
    struct symbol_image *symbols;
    struct warnings warnings; /* stored when it is closed */
};

/* Creates the files, unless it has. The fields above `is_open` are set, and the rest were zero. */
void output_open(struct output *output);

void output_write(struct output *output, const struct ak_op *ops,
                  const struct ak_op_context *contexts, size_t count);

void output_flush(struct output *output);

/* Writes the names of frames that are ready. True if none is left waiting. */
bool output_take_symbols(struct output *output);

/* Gives up the main trace's name, because the process has gone on to another program. */
void output_give_up_name(struct output *output);

/* Completes the files, waiting for any names of frames. */
void output_close(struct output *output, const struct ak_end_info *info);

static inline bool output_has_failed(const struct output *output)
{
    return output->trace_failed || output->context_failed;
}

/* Whether there is a context file that can take warnings. */
static inline bool output_keeps_warnings(const struct output *output)
{
    return output->is_open && output->context_fd >= 0 && !output_has_failed(output);
}

#endif
