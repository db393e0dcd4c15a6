/* The table of designs, and choosing one of them by a spec. */
#include "designs/catalog.h"

#include "designs/seglist.h"
#include "designs/system.h"
#include "heap/spec.h"

#include <string.h>

extern const struct ak_design ak_implicit_design, ak_explicit_design, ak_pool_design,
    ak_object_design, ak_hybrid_design;

/* clang-format off */
const struct ak_design *const ak_designs[] = {
#if SIZE_MAX > UINT32_MAX /* these have 8-byte words, so the 32-bit worker goes without them */
    &ak_implicit_design,
    &ak_explicit_design,
    &ak_seglist_design,
    &ak_pool_design,
    &ak_object_design,
    &ak_hybrid_design,
#endif
    &ak_system_design,
    NULL,
};
/* clang-format on */

static const struct ak_design *find_design(const char *name, size_t length, struct ak_error *error)
{
    for (const struct ak_design *const *design = ak_designs; *design; design++)
        if (strlen((*design)->name) == length && !memcmp(name, (*design)->name, length))
            return *design;
    ak_error_set(error, "there is no allocator \"%.*s\"; choose from",
                 (int)ak_min(length, AK_LONGEST_WORD), name);
    for (const struct ak_design *const *design = ak_designs; *design; design++)
        ak_error_append(error, "%s %s", design == ak_designs ? "" : ",", (*design)->name);
    return NULL;
}

bool ak_spec_parse(const char *text, bool timed, struct ak_spec *spec, struct ak_error *error)
{
    size_t length = strcspn(text, ":");

    *spec = (struct ak_spec){.design = find_design(text, length, error), .timed = timed};
    if (!spec->design || !ak_spec_read_options(text + length, spec, error))
        return false;
    if (spec->design->redirect)
        spec->design->redirect(spec);
    return true;
}

struct ak_heap *ak_heap_create(const char *spec, struct ak_error *error)
{
    struct ak_spec parsed;

    return ak_spec_parse(spec, false, &parsed, error) ? ak_heap_from_spec(&parsed, error) : NULL;
}

void ak_designs_print(FILE *stream)
{
    for (const struct ak_design *const *design = ak_designs; *design; design++)
        ak_design_print(*design, stream);
}
