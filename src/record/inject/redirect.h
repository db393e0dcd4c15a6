/* Putting the hooks in the place of the functions that plan.h lists, and taking them out again. */
#ifndef RECORD_INJECT_REDIRECT_H
#define RECORD_INJECT_REDIRECT_H

#include "record/protocol/attach.h"

#include <stdbool.h>

/* Puts the hooks in at the program's start, unless they are in. After process_prepare. */
void redirect_start(void);

/* The next two are for a running program, in a critical section. Neither waits for the loader. */

/* ATTACH_DONE, ATTACH_PROTECTED, or ATTACH_BUSY if the loader is at work. Can be repeated. */
enum attach_result redirect_put_in(void);

/* False if the loader is at work. A preloaded library's hooks stay: the loader would bind to them
 * again, and the C library holds blocks of the arena. */
bool redirect_take_out(void);

#endif
