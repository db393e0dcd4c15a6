/* Counting the pages of a running process that are resident only because it is being recorded. */
#ifndef RECORD_COLLECT_RESIDENT_H
#define RECORD_COLLECT_RESIDENT_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

/* The bytes of the injected library with its tables and, `with_unwinding`, those of libunwind and
 * of every module's unwind tables. 0 if the process's maps cannot be read. */
uint64_t resident_for_recorder(pid_t tid, bool with_unwinding);

#endif
