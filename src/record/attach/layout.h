/* The code of a running process: whose it is, where the C library's functions are, and where there
 * is room for more. All but the unwinding is learned while the process runs. */
#ifndef RECORD_ATTACH_LAYOUT_H
#define RECORD_ATTACH_LAYOUT_H

#include "record/attach/gdb.h"

#include <elfutils/libdwfl.h>

enum code_owner { CODE_PROGRAM, CODE_LIBC, CODE_LOADER, CODE_ALLOCATOR, CODE_RECORDER };

enum libc_function {
    LIBC_DLOPEN,
    LIBC_DLSYM,
    LIBC_DLERROR,
    LIBC_ERRNO_LOCATION,
    LIBC_MALLOC,
    /* From here on, those that wait or call the program while they hold what dlopen needs. */
    LIBC_FIRST_LOCKING,
    LIBC_DL_ITERATE_PHDR = LIBC_FIRST_LOCKING,
    LIBC_FORK,
    LIBC_EXIT,
    LIBC_MALLOC_STATS,
    LIBC_FUNCTIONS
};

struct code {
    uint64_t start, bytes;
};

struct layout {
    pid_t id;   /* in /proc */
    int memory; /* open on the address space that was read, which an exec replaces */
    Dwfl *dwfl;
    struct code libc[LIBC_FUNCTIONS]; /* zeros for those that were not found */
    bool has_own_malloc;              /* the program's file exports one */
    struct code room;                 /* unused, executable, and never unmapped */
    const struct registers *registers;
};

/* False with errno if the process cannot be read. It is to be closed either way. */
bool layout_open(struct layout *layout, pid_t id);
void layout_close(struct layout *layout);

/* False once the process has ended, or runs another program. */
bool layout_is_current(const struct layout *layout);

struct call_frame {
    uint64_t address, stack_pointer;
    enum code_owner owner;
    bool is_interrupted; /* by a signal, whose handler is further in */
};

/* The innermost frames of a stopped thread, as far as they can be unwound. Returns their number. */
size_t layout_unwind(struct layout *layout, const struct registers *registers,
                     struct call_frame *frames, size_t most);

#endif
