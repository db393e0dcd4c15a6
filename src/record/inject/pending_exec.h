/* The table of execs that have begun, by which the collector learns of a program that ran without
 * the recorder. */
#ifndef RECORD_INJECT_PENDING_EXEC_H
#define RECORD_INJECT_PENDING_EXEC_H

#include "record/protocol/control.h"

/* Returns the new entry's serial, or EXEC_SLOT_FREE if there was no room for it. */
uint32_t pending_exec_add(struct control *control, const char *path, pid_t pid);

/* These two do nothing if no entry has the serial. */
void pending_exec_set_pid(struct control *control, uint32_t serial, pid_t pid);
void pending_exec_remove(struct control *control, uint32_t serial);

/* Removes one entry that has this text and no process yet, if there is one. */
void pending_exec_remove_command(struct control *control, const char *command);

#endif
