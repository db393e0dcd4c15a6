/* Exec notes, by which the collector learns of a program that ran without the recorder. */
#ifndef RECORD_INJECT_PENDING_EXEC_H
#define RECORD_INJECT_PENDING_EXEC_H

#include "record/protocol/control.h"

/* Returns the note's serial, or NOTE_FREE if there was no room for it. */
uint32_t note_leave(struct control *control, const char *path, pid_t pid);

/* These two do nothing if no note has the serial. */
void note_set_pid(struct control *control, uint32_t serial, pid_t pid);
void note_remove(struct control *control, uint32_t serial);

/* Removes one note that has this text and no process yet, if there is one. */
void note_remove_command(struct control *control, const char *command);

#endif
