/* Telling from a program's file that it cannot be recorded. */
#ifndef RECORD_LAUNCH_INSPECT_H
#define RECORD_LAUNCH_INSPECT_H

/* The obstacle and its remedy, worded to follow the program's name. NULL if none is seen, which
 * includes a program that cannot be found or run. `name` is sought as execvp does. */
const char *inspect_program(const char *name);

#endif
