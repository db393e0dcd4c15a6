/* Telling from a program's file that it cannot be recorded. */
#ifndef RECORD_LAUNCH_INSPECT_H
#define RECORD_LAUNCH_INSPECT_H

#include <stdbool.h>

/* The obstacle and its remedy, worded to follow the program's name. NULL if none is seen, which
 * includes a program that cannot be found or run. `name` is sought as execvp does. The text lasts
 * until the next call. */
const char *inspect_program(const char *name);

/* The same for the file of a process that is running. */
const char *inspect_running(const char *path);

/* The same for a program that can be started with the recorder, but keeps its heap from it. A
 * malloc of its own may only wrap the system's, so that counts only if the heap `seems_hidden`. */
const char *inspect_heap(const char *path, bool seems_hidden);

#endif
