/* Keeping libunwind from harming the program. It is loaded privately, because its _Unwind_
 * functions would displace libgcc's; it gets no pipe; and no child inherits its locks held. */
#ifndef RECORD_INJECT_LIBUNWIND_H
#define RECORD_INJECT_LIBUNWIND_H

#include "record/protocol/ring.h"

#include <stdbool.h>
#include <ucontext.h>

/* The two steps that make libunwind usable. Each is tried once, in a critical section. The second
 * runs libunwind's code, so the hooks must be in by then. */
void libunwind_load(void);
void libunwind_bind(void);

/* Lists in the ring what it lacks of libunwind's memory: the modules that loading it brought into
 * the process, and its mappings. Under the process's lock. */
void libunwind_add_ranges(struct ring *ring);

/* For a mapping made in a critical section. If `caller` is libunwind, the range is the recorder's
 * from now on, so it must not be unmapped: libunwind_keeps is true of its addresses. */
void libunwind_note_mapping(uintptr_t caller, uintptr_t address, size_t bytes);
bool libunwind_keeps(uintptr_t address);

/* Whether libunwind is loaded and may be called. */
bool libunwind_is_usable(void);

/* Runs a job that calls libunwind, under the process's lock. It holds off forks, and has a stack of
 * its own, since the thread may have little left. `registers` are those of this call. */
typedef void libunwind_job(void *state, ucontext_t *registers);
void libunwind_run(libunwind_job *job, void *state);

void libunwind_guard_forks(void);

/* For a process that has just got its ring. If it was made while a thread of its parent was running
 * a job, libunwind is of no more use in it. */
void libunwind_check_inheritance(void);

#endif
