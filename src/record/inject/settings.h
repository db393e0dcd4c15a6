/* The variables of the environment that steer an allocator. */
#ifndef RECORD_INJECT_SETTINGS_H
#define RECORD_INJECT_SETTINGS_H

#include "record/protocol/ring.h"

/* Keeps them as they are at start-up, when allocators read them. /proc would not do: the loader
 * cuts up GLIBC_TUNABLES there, and a server may write its title over all of them. */
void settings_keep(char *const variables[]);

void settings_report(struct ring *ring);

#endif
