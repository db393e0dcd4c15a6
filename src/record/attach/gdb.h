/* A gdb that stops a thread, reads and sets its general registers, and lets it go.
 *
 * It loads no symbols, sets no breakpoint and calls no function. It has a session of its own, and
 * detaches when its input ends, so no fate of allocrec's leaves the process stopped or half
 * changed.
 */
#ifndef RECORD_ATTACH_GDB_H
#define RECORD_ATTACH_GDB_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

/* In the order of their DWARF numbers. */
enum { REGISTER_RAX = 0, REGISTER_RSI = 4, REGISTER_RSP = 7, REGISTER_RIP = 16, REGISTERS };

/* What the kernel has in rax, negated, for a system call that it will start again. */
enum { RESTART_BY_FLAG = 512, RESTART_ALWAYS, RESTART_UNLESS_HANDLED, RESTART_REMAINDER = 516 };

struct registers {
    uint64_t values[REGISTERS];
    int64_t system_call; /* negative if the thread is in none */
};

struct gdb {
    pid_t pid;
    int input, output;
    unsigned last_token;
    bool is_lost;    /* it has ended, or does not answer */
    char error[256]; /* why the latest request failed */

    char buffer[4096]; /* output, of which `taken` bytes have been dealt with */
    size_t length, taken;
};

/* On failure, says why. */
bool gdb_start(struct gdb *gdb);

/* Each of these returns false and sets `error` if it fails. */

/* Stops a thread; gdb stops all others too if it is the process's first. A system call that the
 * stop would end with EINTR is set to start again. */
bool gdb_stop_thread(struct gdb *gdb, pid_t thread, struct registers *registers);

enum { GDB_MAX_WRITE = 1024 };

bool gdb_write(struct gdb *gdb, uint64_t address, const void *bytes, size_t count);
bool gdb_set_thread(struct gdb *gdb, uint64_t stack_pointer, uint64_t instruction);

/* Follows each gdb_stop_thread, even one that failed. Keeps `error`. */
void gdb_release(struct gdb *gdb);

/* Ends gdb's input. The caller waits for `pid`, when the process is not waiting for the caller. */
void gdb_dismiss(struct gdb *gdb);

#endif
