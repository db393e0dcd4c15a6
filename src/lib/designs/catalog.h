/* The table of designs, and choosing one of them by a spec: NAME[:OPTION=VALUE,...]. */
#ifndef AK_DESIGNS_CATALOG_H
#define AK_DESIGNS_CATALOG_H

#include "heap/design.h"

/* Ends with NULL. */
extern const struct ak_design *const ak_designs[];

/* `error` lists what would have been right. */
bool ak_spec_parse(const char *text, bool timed, struct ak_spec *spec, struct ak_error *error);

/* Each design with its options. */
void ak_designs_print(FILE *stream);

#endif
