/* The table of designs, and the specs that choose among them: NAME[:OPTION=VALUE,...]. */
#ifndef AK_HEAP_SPEC_H
#define AK_HEAP_SPEC_H

#include "heap/design.h"

/* Ends with NULL. */
extern const struct ak_design *const ak_designs[];
extern const struct ak_design ak_system_design;

/* `error` lists what would have been right. */
bool ak_spec_parse(const char *text, bool timed, struct ak_spec *spec, struct ak_error *error);

/* For a spec that has its design. `text` is empty, or a colon and the options. */
bool ak_spec_read_options(const char *text, struct ak_spec *spec, struct ak_error *error);

/* Each design with its options. */
void ak_designs_print(FILE *stream);

#endif
