/* Heaps and calls that cannot be recorded. The collector is told of each, and stores a warning. */
#ifndef RECORD_INJECT_UNSEEN_H
#define RECORD_INJECT_UNSEEN_H

#include "record/inject/process.h"

/* `address` is in the module that the warning is to name. Each is reported once. */
void unseen_note(enum unseen reason, uintptr_t address);

/* Reports all that was noted before this process had a ring. Under the process's lock. */
void unseen_report_earlier(void);

/* Drops the notes of an earlier recording, whose modules may be gone. */
void unseen_forget(void);

/* Notes each loaded module that has an allocator which the hooks do not cover. */
void unseen_find_allocators(void);

/* Notes a namespace that dlmopen is making. For when the loader allocates. */
void unseen_find_namespace(void);

#endif
