#include "record/collect/unrecorded.h"

#include "base/units.h"
#include "cli/message.h"
#include "record/launch/inspect.h"

#include <errno.h>
#include <signal.h>
#include <string.h>

static void add(struct unrecorded *unrecorded, const char *path)
{
    for (unsigned i = 0; i < unrecorded->count; i++)
        if (!strncmp(unrecorded->paths[i], path, NOTE_PATH_BYTES - 1))
            return;
    if (unrecorded->count < NAMED_PROGRAMS)
        memcpy(unrecorded->paths[unrecorded->count++], path, NOTE_PATH_BYTES - 1);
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

    for (struct exec_note *note = control->notes; note < control->notes + NOTE_SLOTS; note++) {
        uint32_t serial = note->serial;

        if (serial == NOTE_FREE)
            continue;
        if (serial == NOTE_BEING_WRITTEN || !(all || has_ended(note->pid))) {
            any_left = true;
        } else if (atomic_compare_exchange_strong(&note->serial, &serial, NOTE_BEING_WRITTEN)) {
            add(unrecorded, note->path);
            note->serial = NOTE_FREE;
        }
    }
    return any_left;
}

void unrecorded_report(const struct unrecorded *unrecorded)
{
    for (unsigned i = 0; i < unrecorded->count; i++) {
        const char *path = unrecorded->paths[i], *obstacle = inspect_program(path);

        if (obstacle)
            cli_say("not recorded: %s %s", path, obstacle);
        else
            cli_say("not recorded: %s ran as another user or in a sandbox, or was killed as it "
                    "started",
                    path);
    }
    if (unrecorded->others)
        cli_say("not recorded: %s more run%s of other programs",
                ak_count_text(unrecorded->others).text, ak_plural(unrecorded->others));
}
