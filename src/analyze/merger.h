/* Analyzes all the traces of a job as one, for --merge. */
#ifndef ANALYZE_MERGER_H
#define ANALYZE_MERGER_H

#include "analyze/merge/merged.h"
#include "analyze/options.h"

/* Gets each process's sites, with their stacks and their figures at the common moments. */
typedef bool merge_visitor(void *state, const struct sites *sites, struct ak_error *error);

/* `visit` may be NULL. Prints a message if it returns false; release `merged` even then. */
bool merge_traces(struct merged *merged, const struct cli_job *job, const struct options *options,
                  merge_visitor *visit, void *state);

#endif
