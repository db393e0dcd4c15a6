/* The width and the alignment of a malloc-lab solution, as a report gives them. */
#ifndef AK_CLI_TERMS_H
#define AK_CLI_TERMS_H

#include "lab/terms.h"

#include <jansson.h>
#include <stdio.h>

/* For the key "lab": null for an allocator that is no solution. */
json_t *cli_terms_json(struct ak_lab_terms terms);

struct cli_terms_text {
    char text[128];
};

/* A sentence that lacks its subject: "ran as 32-bit code, ...". Empty if it is no solution. */
struct cli_terms_text cli_terms_text(struct ak_lab_terms terms);

/* That sentence about `name`, as a line; nothing if it is no solution. */
void cli_terms_print(FILE *stream, const char *name, struct ak_lab_terms terms);

#endif
