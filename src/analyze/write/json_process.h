/* The `process` object of the JSON report. */
#ifndef ANALYZE_WRITE_JSON_PROCESS_H
#define ANALYZE_WRITE_JSON_PROCESS_H

#include "analyze/process/account.h"
#include "cli/report.h"

/* JSON's null if the account is absent, and NULL if memory ran out. `top` is as for sites_json. */
json_t *process_json(const struct account *account, size_t top);

/* Without its sites. Accepts NULL, and gives JSON's null. */
json_t *moment_json(const struct moment *moment);

/* The sites of a moment, the one that is charged most first. */
json_t *charged_sites_json(const struct sites *sites, size_t top);

#endif
