/* The part of a report that allocreplay and allocstat share, and its JSON. */
#ifndef AK_CLI_REPORT_H
#define AK_CLI_REPORT_H

#include "cli/job.h"
#include "cli/json.h"
#include "pass/diagnosis.h"
#include "pass/pass.h"

/* How one allocator did on one trace. */
struct cli_outcome {
    const char *path, *spec;
    const struct ak_survey *survey;
    bool valid;
    struct ak_error failure;
    bool heap_known; /* never for an allocator that failed */
    uint64_t peak_heap_bytes;
    uint64_t sparse_blocks;    /* that the memory guard let the check only sample */
    uint64_t untouched_blocks; /* that it only sampled since the program left them untouched */
    struct ak_retraced retraced;
    struct ak_lab_terms terms;
    /* If a solution fails only when the trace is run again: */
    struct ak_lab_rerun rerun; /* its last run is the one that fails; zeros otherwise */
    struct ak_error symptom;   /* the failure without its cause */
    struct ak_diagnosis diagnosis;
};

void cli_outcome_from_pass(struct cli_outcome *outcome, const struct ak_pass_result *result);

/* Says so if the memory guard thinned the check. */
void cli_say_if_sparse(const struct cli_outcome *outcome);

/* An allocator that keeps no count of its heap is taken to hold `peak.anonymous`. */
void cli_outcome_from_resident(struct cli_outcome *outcome, struct ak_resident peak);

/* A figure that cannot be known is NaN, and null in JSON. */
double cli_ratio(uint64_t numerator, uint64_t denominator);
double cli_utilization(const struct cli_outcome *outcome);

/* The list for the key "warnings": those about the files, then those stored by the recorder. */
json_t *cli_json_warnings(const struct ak_warnings *warnings);

/* The keys that both commands print. */
json_t *cli_json_report(const struct cli_outcome *outcome);

/* Prints and frees the report. NULL, which is what jansson builds when memory runs out, gets a
 * message and false. */
bool cli_json_print(const struct cli_job *job, json_t *report);

#endif
