/* What allocrec says on standard error when a recording is over. */
#ifndef RECORD_SUMMARY_H
#define RECORD_SUMMARY_H

#include "record/collect/collector.h"

/* Stores the warnings about the whole recording, and tells of all that is missing from the traces.
 * False if that makes the recording a failure. */
bool summary_report_problems(struct outcome *outcome, const struct subject *subject,
                             const struct options *options, const struct destination *destination);

/* Tells what was recorded, and ends with the command to try next. */
void summary_print(const struct outcome *outcome, const struct subject *subject,
                   const struct destination *destination);

#endif
