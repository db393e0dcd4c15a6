/* Judges a thread by its stack. dlopen calls malloc and takes the loader's locks, so the thread
 * must be in the middle of neither. The C library's inner functions have no names, so a thread that
 * is in there counts only where it is known to be harmless. */
#include "record/attach/safe_point.h"

#include "base/bits.h"

#include <linux/futex.h>
#include <sys/syscall.h>

enum { MAX_FRAMES_SEEN = 512 };

/* All of glibc's malloc comes from one source file, whose code is less than half of this. */
enum { MALLOC_REACH = 64 << 10 };

/* The C library's own locks wait with FUTEX_WAIT, and condition variables, semaphores and joins
 * with FUTEX_WAIT_BITSET. */
static bool is_waiting(const struct registers *registers)
{
    uint64_t error = -registers->values[REGISTER_RAX];

    if (registers->system_call == SYS_futex &&
        ((int)registers->values[REGISTER_RSI] & FUTEX_CMD_MASK) != FUTEX_WAIT_BITSET)
        return false;
    return registers->system_call >= 0 &&
           (error == RESTART_BY_FLAG || error == RESTART_UNLESS_HANDLED ||
            error == RESTART_REMAINDER);
}

/* A function such as memcpy or syscall, which has no frame and was called from outside. */
static bool is_in_leaf(const struct layout *layout, const struct call_frame frames[2])
{
    uint64_t malloc_start = layout->libc[LIBC_MALLOC].start;

    return frames[1].owner != CODE_LIBC &&
           frames[1].stack_pointer == frames[0].stack_pointer + sizeof(uint64_t) &&
           frames[0].address - (malloc_start - MALLOC_REACH) > 2 * (uint64_t)MALLOC_REACH;
}

static const char *judge_frame(const struct layout *layout, const struct call_frame *frame)
{
    if (frame->is_interrupted)
        return "in a signal handler";
    if (frame->owner == CODE_LOADER)
        return "in the loader";
    if (frame->owner == CODE_ALLOCATOR)
        return "in the allocator";
    for (unsigned i = LIBC_FIRST_LOCKING; i < LIBC_FUNCTIONS; i++)
        if (frame->address - layout->libc[i].start < layout->libc[i].bytes)
            return "under a lock of the C library";
    return NULL;
}

const char *safe_point_hazard(struct layout *layout, const struct registers *registers)
{
    struct call_frame frames[MAX_FRAMES_SEEN];
    size_t count = layout_unwind(layout, registers, frames, AK_COUNT(frames));
    bool has_program = false, has_recorder = false;

    for (size_t i = 0; i < count; i++) {
        const char *hazard = judge_frame(layout, &frames[i]);

        if (hazard)
            return hazard;
        has_program |= frames[i].owner == CODE_PROGRAM;
        has_recorder |= frames[i].owner == CODE_RECORDER;
    }
    if (!count)
        return "on a stack that cannot be read";
    if (!has_program)
        return "in the C library";
    if (is_waiting(registers))
        return NULL;
    if (has_recorder)
        return "in the recorder";
    if (-registers->values[REGISTER_RAX] == RESTART_ALWAYS && registers->system_call >= 0)
        return "in the C library";
    return frames[0].owner == CODE_PROGRAM || is_in_leaf(layout, frames) ? NULL
                                                                         : "in the C library";
}
