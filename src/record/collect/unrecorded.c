/* Finds and reports the programs that ran without the recorder. */
#include "record/collect/unrecorded.h"

#include "base/units.h"
#include "record/launch/inspect.h"

#include <errno.h>
#include <signal.h>
#include <string.h>

static void add(struct unrecorded *unrecorded, const char *path)
{
    for (unsigned i = 0; i < unrecorded->count; i++)
        if (!strncmp(unrecorded->paths[i], path, EXEC_PATH_BYTES - 1))
            return;
    if (unrecorded->count < NAMED_PROGRAMS)
        memcpy(unrecorded->paths[unrecorded->count++], path, EXEC_PATH_BYTES - 1);
    else
        unrecorded->others++;
}

static bool has_ended(pid_t pid)
{
    return pid > 0 && kill(pid, 0) != 0 && errno == ESRCH;
}

bool unrecorded_gather(struct unrecorded *unrecorded, struct control *control, bool all)
{
    bool any_left = false;

    for (struct pending_exec *pending = control->pending_execs;
         pending < control->pending_execs + EXEC_SLOTS; pending++) {
        uint32_t serial = pending->serial;

        if (serial == EXEC_SLOT_FREE)
            continue;
        if (serial == EXEC_SLOT_BUSY || !(all || has_ended(pending->pid))) {
            any_left = true;
        } else if (atomic_compare_exchange_strong(&pending->serial, &serial, EXEC_SLOT_BUSY)) {
            add(unrecorded, pending->path);
            pending->serial = EXEC_SLOT_FREE;
        }
    }
    return any_left;
}

void unrecorded_warn(const struct unrecorded *unrecorded, struct warnings *warnings)
{
    static const char kind[] = "unrecorded-program";

    for (unsigned i = 0; i < unrecorded->count; i++) {
        const char *path = unrecorded->paths[i], *obstacle = inspect_program(path);

        warnings_add(warnings, kind, "not recorded: %s %s", path,
                     obstacle ? obstacle
                              : "ran as another user, in a sandbox or with a sanitizer, or "
                                "was killed as it started");
    }
    if (unrecorded->others)
        warnings_add(warnings, kind, "not recorded: %s more run%s of other programs",
                     ak_count_text(unrecorded->others).text, ak_plural(unrecorded->others));
}
