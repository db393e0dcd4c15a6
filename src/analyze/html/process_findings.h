/* The summary's findings on a process, as data for the page. */
#ifndef ANALYZE_HTML_PROCESS_FINDINGS_H
#define ANALYZE_HTML_PROCESS_FINDINGS_H

#include "analyze/measure/profile.h"
#include "analyze/process/account.h"

#include <jansson.h>

/* A list of the type Finding in js/types.js. NULL if memory ran out. */
json_t *process_findings_json(const struct account *account, const struct profile *profile);

#endif
