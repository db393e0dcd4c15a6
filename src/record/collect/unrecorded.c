/* Finds and reports the programs whose heap a recording missed. */
#include "record/collect/unrecorded.h"

#include "base/units.h"
#include "cli/message.h"
#include "record/collect/image.h"
#include "record/launch/inspect.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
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

/* Whether the image used far more memory than it asked malloc for. Only anonymous memory counts.
 * The margins are for static data, stacks, and what an allocator adds to its blocks. */
static bool bypasses_malloc(const struct image *image)
{
    enum { MARGIN = 32 << 20, FACTOR = 4, BYTES_PER_BLOCK = 32 };
    const struct totals *totals = &image->decoder.totals;
    uint64_t used = image->rss.peak_anonymous;

    return used > MARGIN &&
           (used - MARGIN) / FACTOR > totals->bytes + BYTES_PER_BLOCK * totals->allocs;
}

void unrecorded_check_heap(struct unrecorded *unrecorded, const struct image *image)
{
    const char *path = image->info.executable, *cause;
    const struct totals *totals = &image->decoder.totals;
    bool bypasses = bypasses_malloc(image);
    struct hidden_heap *hidden;

    /* A forked child has its parent's memory, and its parent is judged. */
    if (!path || image->decoder.is_forked || totals->dropped)
        return;
    for (unsigned i = 0; i < unrecorded->hidden_count; i++)
        if (!strncmp(unrecorded->hidden[i].path, path, EXEC_PATH_BYTES - 1))
            return;
    cause = inspect_heap(path, bypasses || !totals->allocs);
    if (!cause && !bypasses)
        return;
    if (unrecorded->hidden_count == NAMED_PROGRAMS) {
        unrecorded->others++;
        return;
    }
    hidden = &unrecorded->hidden[unrecorded->hidden_count++];
    *hidden = (struct hidden_heap){
        .cause = cause, .used = image->rss.peak_anonymous, .asked_for = totals->bytes};
    snprintf(hidden->path, sizeof hidden->path, "%s", path);
}

static void report_hidden(const struct hidden_heap *hidden)
{
    if (hidden->cause)
        cli_say("not fully recorded: %s %s", hidden->path, hidden->cause);
    else
        cli_say(
            "not fully recorded: %s used %s but asked malloc for only %s, so most of its memory "
            "bypasses malloc; if it has an allocator built in, make it use the system's",
            hidden->path, ak_bytes_text(hidden->used).text, ak_bytes_text(hidden->asked_for).text);
}

void unrecorded_report(const struct unrecorded *unrecorded)
{
    for (unsigned i = 0; i < unrecorded->hidden_count; i++)
        report_hidden(&unrecorded->hidden[i]);
    for (unsigned i = 0; i < unrecorded->count; i++) {
        const char *path = unrecorded->paths[i], *obstacle = inspect_program(path);

        if (obstacle)
            cli_say("not recorded: %s %s", path, obstacle);
        else
            cli_say("not recorded: %s ran as another user, in a sandbox or with a sanitizer, or "
                    "was killed as it started",
                    path);
    }
    if (unrecorded->others)
        cli_say("not recorded: %s more run%s of other programs",
                ak_count_text(unrecorded->others).text, ak_plural(unrecorded->others));
}
