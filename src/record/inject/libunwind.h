/* Keeping libunwind from harming the program. It is loaded privately, because its _Unwind_
 * functions would displace libgcc's; it gets no pipe; and no child inherits its locks held. */
#ifndef RECORD_INJECT_LIBUNWIND_H
#define RECORD_INJECT_LIBUNWIND_H

#include <stdbool.h>

/* The symbol behind one of libunwind's macros. */
#define LIBUNWIND_SYMBOL(name) LIBUNWIND_QUOTE(name)
#define LIBUNWIND_QUOTE(name) #name

/* x86_64/ and portable/ each define these two: the file to load, and what to do with it. */
extern const char libunwind_file[];
bool libunwind_bind(void *library);

/* Tries once, and returns whether it is loaded. In an aside. */
bool libunwind_load(void);

/* Whether it may be called. */
bool libunwind_is_usable(void);

/* These go around calls that are made under the process's lock, and hold off forks. */
void libunwind_enter(void);
void libunwind_leave(void);

void libunwind_guard_forks(void);

/* For a process that has just got its ring. If it was made while a thread of its parent was between
 * the two calls above, libunwind is of no more use in it. */
void libunwind_check_inheritance(void);

#endif
