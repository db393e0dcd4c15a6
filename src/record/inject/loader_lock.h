/* Holding the loader's list of modules still, in a program whose other threads are running.
 *
 * Hooks are taken out from within a heap call, whose caller may hold any lock, and perhaps in a
 * child that inherited the loader's lock from a thread that it does not have. So that lock is only
 * ever tried. */
#ifndef RECORD_INJECT_LOADER_LOCK_H
#define RECORD_INJECT_LOADER_LOCK_H

#include <stdbool.h>

/* Finds the lock, unless that has been done. May wait for it. After process_open. */
void loader_lock_prepare(void);

/* In a critical section. On success, every module in the list is relocated, and until
 * loader_unlock none comes or goes, forks wait, and loaded_each does not. */
bool loader_try_lock(void);
void loader_unlock(void);

#endif
