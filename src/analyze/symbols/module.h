/* Naming the frames of one recorded module, from whichever file with its build id knows most. */
#ifndef ANALYZE_SYMBOLS_MODULE_H
#define ANALYZE_SYMBOLS_MODULE_H

#include "context/reader.h"
#include "symbols/search.h"

/* What all the modules of one trace are named with. */
struct module_source {
    const struct search *search;
    struct ak_context *context;
    const struct ak_recording_info *info;
    const struct ak_stacks *stacks;
    const uint32_t *next_frame; /* by frame: the next of the same module, or 0 */
};

struct module_outcome {
    bool was_listed;   /* one of the search's files has its build id */
    bool is_complete;  /* no other file could add to its names */
    bool is_misplaced; /* its offsets count from the wrong base, so it was left as it is */
    bool is_out_of_memory;
    int fetch_failure; /* an errno value, if the servers failed otherwise than by lacking it */
};

/* Whether the file at the module's own path shows that its offsets count from the wrong base. */
bool module_is_misplaced(const struct module_source *source, const struct ak_module *module);

/* `first_frame` is 0 if the module has none. The caller's stack has DEMANGLE_STACK_BYTES. */
struct module_outcome module_name(const struct module_source *source,
                                  const struct ak_module *module, uint32_t first_frame);

#endif
