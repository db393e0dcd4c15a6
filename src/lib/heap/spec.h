/* The options in a spec, NAME[:OPTION=VALUE,...]: reading them, and listing them for the user. */
#ifndef AK_HEAP_SPEC_H
#define AK_HEAP_SPEC_H

#include "heap/design.h"

/* A message quotes at most this much of a spec. It is longer than any valid word, and leaves room
 * for the list of them. */
enum { AK_LONGEST_WORD = 64 };

/* Sets the values of a spec that has its design. `text` is empty, or a colon and the options.
 * `error` lists what would have been right. */
bool ak_spec_read_options(const char *text, struct ak_spec *spec, struct ak_error *error);

/* Prints the design's summary and its options. */
void ak_design_print(const struct ak_design *design, FILE *stream);

#endif
