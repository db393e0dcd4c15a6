/* Tells a global that mm_init does not reset from a need for zeroed memory, by experiment.
 *
 * The failing runs are repeated with the variables put back to their first values, with the heap
 * zeroed, or with both. Restoring comes first, since zeros can also hide a stale pointer. */
#include "pass/diagnosis.h"

#include <ctype.h>

/* Several experiments may hang, and the user's timeout has been waited for once. */
enum { PATIENCE_MS = 2000, MOST_NAMED = 4 };

enum outcome { PASSES, FAILS_AGAIN, UNCLEAR };

struct experiments {
    struct ak_launch launch;
    const struct ak_allocator *allocator;
    struct ak_pass pass;
    struct ak_shape shape;
    struct ak_feed_source ops;
    struct ak_pass_result result; /* of the latest */
};

static enum outcome try(struct experiments *all, uint32_t reset, bool restores, const char *spared)
{
    struct ak_lab_rerun *rerun = &all->pass.rerun;
    struct ak_error error;

    rerun->reset = reset;
    rerun->restores_globals = restores;
    snprintf(rerun->spared.text, sizeof rerun->spared.text, "%.*s",
             (int)sizeof rerun->spared.text - 1, spared);
    if (!ak_pass_run_ops(&all->launch, all->allocator, &all->pass, all->shape, all->ops,
                         &all->result, &error))
        return UNCLEAR;
    if (all->result.valid)
        return PASSES;
    return all->result.run ? FAILS_AGAIN : UNCLEAR;
}

/* For a function's static variable, gcc's symbol is NAME.NUMBER and clang's FUNCTION.NAME. */
static void append_name(struct ak_error *text, const struct ak_lab_name *name)
{
    int length = 0;

    while (length + 1 < (int)sizeof name->text && name->text[length] &&
           (name->text[length] != '.' || !isdigit((unsigned char)name->text[length + 1])))
        length++;
    ak_error_append(text, "%.*s", length, name->text);
}

/* Names each variable whose old value alone brings the failure back. */
static void blame_globals(struct experiments *all, uint32_t reset,
                          const struct ak_lab_changes *changes, struct ak_error *text)
{
    size_t named = 0;

    ak_error_append(text, "mm_init does not reset a global");
    for (size_t i = 0; i < ak_min(changes->count, AK_LAB_MAX_GLOBALS) && named < MOST_NAMED; i++) {
        if (try(all, reset, true, changes->names[i].text) != FAILS_AGAIN)
            continue;
        ak_error_append(text, "%s", named++ ? ", " : " (");
        append_name(text, &changes->names[i]);
    }
    ak_error_append(text, "%s", named ? ")" : "");
}

static struct ak_diagnosis find_cause(struct experiments *all, uint32_t reset,
                                      struct ak_error *text)
{
    enum outcome restored = try(all, reset, true, "");
    struct ak_diagnosis found = {.has_stale_global = restored == PASSES};
    struct ak_lab_changes changes = all->result.changes;

    if (restored == FAILS_AGAIN && try(all, AK_LAB_RESET_ZERO, true, "") == PASSES) {
        reset = AK_LAB_RESET_ZERO;
        changes = all->result.changes;
        found.needs_zeros = true;
        found.has_stale_global = try(all, reset, false, "") == FAILS_AGAIN;
        ak_error_append(text, "it counts on zeroed memory from mem_sbrk%s",
                        found.has_stale_global ? ", and " : "");
    }
    if (found.has_stale_global)
        blame_globals(all, reset, &changes, text);
    else if (!found.needs_zeros)
        ak_error_append(text, "something outlasts mm_init, and experiments did not find what");
    return found;
}

static const char *describe_run(const struct ak_lab_rerun *rerun)
{
    if (rerun->last_run == AK_LAB_JUNK_RUN)
        return "a third run, after mm_init on a heap that holds junk as if from another trace";
    return rerun->reset == AK_LAB_RESET_ZERO ? "a second run, after mm_init on a cleared heap"
                                             : "a second run, after mm_init on the old bytes";
}

struct ak_diagnosis ak_diagnose_rerun(const struct ak_launch *launch,
                                      const struct ak_allocator *allocator,
                                      const struct ak_pass *pass, struct ak_shape shape,
                                      struct ak_feed_source ops, struct ak_error *failure)
{
    struct experiments all = {*launch, allocator, *pass, shape, ops, {0}};
    struct ak_error text = {.line = failure->line, .op = failure->op};
    struct ak_diagnosis found;

    all.launch.quiet = true;
    if (!launch->timeout_ms || launch->timeout_ms > PATIENCE_MS)
        all.launch.timeout_ms = PATIENCE_MS;
    found = find_cause(&all, pass->rerun.reset, &text);
    ak_error_append(&text, "; the trace passes once, but in %s: %s", describe_run(&pass->rerun),
                    failure->message);
    *failure = text;
    return found;
}
