/* Adds and removes entries in the shared table of pending execs, without a lock. */
#include "record/inject/pending_exec.h"

#include <string.h>

uint32_t pending_exec_add(struct control *control, const char *path, pid_t pid)
{
    for (struct pending_exec *pending = control->pending_execs;
         pending < control->pending_execs + EXEC_SLOTS; pending++) {
        uint32_t serial = EXEC_SLOT_FREE;
        size_t length;

        if (!atomic_compare_exchange_strong(&pending->serial, &serial, EXEC_SLOT_BUSY))
            continue;
        length = strnlen(path, sizeof pending->path - 1);
        memcpy(pending->path, path, length);
        pending->path[length] = '\0';
        pending->pid = pid;
        serial = ++control->last_serial;
        pending->serial = serial;
        return serial;
    }
    return EXEC_SLOT_FREE;
}

static struct pending_exec *find(struct control *control, uint32_t serial)
{
    for (int i = 0; serial != EXEC_SLOT_FREE && i < EXEC_SLOTS; i++)
        if (control->pending_execs[i].serial == serial)
            return &control->pending_execs[i];
    return NULL;
}

void pending_exec_set_pid(struct control *control, uint32_t serial, pid_t pid)
{
    struct pending_exec *pending = find(control, serial);

    if (pending)
        pending->pid = pid;
}

void pending_exec_remove(struct control *control, uint32_t serial)
{
    struct pending_exec *pending = find(control, serial);

    if (pending)
        atomic_compare_exchange_strong(&pending->serial, &serial, EXEC_SLOT_FREE);
}

void pending_exec_remove_command(struct control *control, const char *command)
{
    for (struct pending_exec *pending = control->pending_execs;
         pending < control->pending_execs + EXEC_SLOTS; pending++) {
        uint32_t serial = pending->serial;

        if (serial != EXEC_SLOT_FREE && serial != EXEC_SLOT_BUSY && !pending->pid &&
            !strncmp(pending->path, command, sizeof pending->path - 1) &&
            atomic_compare_exchange_strong(&pending->serial, &serial, EXEC_SLOT_FREE))
            return;
    }
}
