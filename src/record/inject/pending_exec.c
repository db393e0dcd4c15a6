#include "record/inject/pending_exec.h"

#include <string.h>

uint32_t note_leave(struct control *control, const char *path, pid_t pid)
{
    for (struct exec_note *note = control->notes; note < control->notes + NOTE_SLOTS; note++) {
        uint32_t serial = NOTE_FREE;
        size_t length;

        if (!atomic_compare_exchange_strong(&note->serial, &serial, NOTE_BEING_WRITTEN))
            continue;
        length = strnlen(path, sizeof note->path - 1);
        memcpy(note->path, path, length);
        note->path[length] = '\0';
        note->pid = pid;
        serial = ++control->last_serial;
        note->serial = serial;
        return serial;
    }
    return NOTE_FREE;
}

static struct exec_note *find(struct control *control, uint32_t serial)
{
    for (int i = 0; serial != NOTE_FREE && i < NOTE_SLOTS; i++)
        if (control->notes[i].serial == serial)
            return &control->notes[i];
    return NULL;
}

void note_set_pid(struct control *control, uint32_t serial, pid_t pid)
{
    struct exec_note *note = find(control, serial);

    if (note)
        note->pid = pid;
}

void note_remove(struct control *control, uint32_t serial)
{
    struct exec_note *note = find(control, serial);

    if (note)
        atomic_compare_exchange_strong(&note->serial, &serial, NOTE_FREE);
}

void note_remove_command(struct control *control, const char *command)
{
    for (struct exec_note *note = control->notes; note < control->notes + NOTE_SLOTS; note++) {
        uint32_t serial = note->serial;

        if (serial != NOTE_FREE && serial != NOTE_BEING_WRITTEN && !note->pid &&
            !strncmp(note->path, command, sizeof note->path - 1) &&
            atomic_compare_exchange_strong(&note->serial, &serial, NOTE_FREE))
            return;
    }
}
