/* The hooks on mmap, munmap, mremap, madvise, sbrk and brk.
 *
 * As with the heap, an unmapping is published before the call and a mapping after it. A second
 * event tells whether the unmapping took place. Ranges are whole pages. */
#include "record/inject/mappings.h"

#include "record/inject/events.h"
#include "record/inject/libunwind.h"
#include "record/inject/lifecycle.h"
#include "record/inject/next.h"
#include "record/inject/release.h"

/* The C library's mremap is variadic, and its headers may rename mmap. */
EXPORT void *hook_mmap(void *address, size_t bytes, int protection, int flags, int fd,
                       off_t offset) __asm__("mmap");
EXPORT void *hook_mmap64(void *address, size_t bytes, int protection, int flags, int fd,
                         off_t offset) __asm__("mmap64") __attribute__((alias("mmap")));
EXPORT void *hook_mremap(void *old, size_t old_bytes, size_t bytes, int flags,
                         void *wanted) __asm__("mremap");

static uintptr_t page_up(uintptr_t address)
{
    return ak_round_up(address, (uintptr_t)getpagesize());
}

static void note_mapping(const struct source *source, uintptr_t address, size_t bytes)
{
    if (address != (uintptr_t)MAP_FAILED && bytes)
        event_publish_with_stack(source, PROCESS_MAP, address, page_up(bytes));
}

/* Returns the range for end_unmapping, which is empty if the kernel is sure to refuse it.
 * `kept` bytes of it will only move. */
static struct range begin_unmapping(const struct source *source, uintptr_t address, size_t bytes,
                                    size_t kept)
{
    struct range range = {address, page_up(bytes)};

    if (address != page_up(address) || address + range.bytes <= address)
        return (struct range){0};
    release_pages(source->ring, bytes - ak_min(bytes, kept));
    event_publish_with_stack(source, PROCESS_UNMAP_BEGIN, range.start, range.bytes);
    return range;
}

static void end_unmapping(const struct source *source, struct range range, bool is_done)
{
    if (range.bytes)
        event_publish(source, is_done ? PROCESS_UNMAP_DONE : PROCESS_UNMAP_FAILED, range.start,
                      range.bytes);
}

static struct range begin_remapping(const struct source *source, uintptr_t old, size_t bytes,
                                    size_t new_bytes, long flags)
{
    return begin_unmapping(source, old, flags & MREMAP_DONTUNMAP ? 0 : bytes, new_bytes);
}

static void end_remapping(const struct source *source, struct range old, uintptr_t address,
                          size_t bytes)
{
    end_unmapping(source, old, address != (uintptr_t)MAP_FAILED);
    note_mapping(source, address, bytes);
}

/* A page that the break lies in belongs to whoever moved the break into it. */
static struct range begin_break(const struct source *source, uintptr_t old, uintptr_t wanted)
{
    return begin_unmapping(source, page_up(wanted),
                           wanted && wanted < old ? page_up(old) - page_up(wanted) : 0, 0);
}

static void end_break(const struct source *source, struct range released, uintptr_t old,
                      uintptr_t wanted, bool is_done)
{
    end_unmapping(source, released, is_done);
    if (is_done && wanted > old)
        note_mapping(source, page_up(old), page_up(wanted) - page_up(old));
}

/* A fixed mapping discards what was there, which is how some programs give memory back. */
static void begin_mapping(const struct source *source, size_t bytes, long flags)
{
    if (flags & MAP_FIXED)
        release_pages(source->ring, bytes);
}

/* MADV_FREE leaves the pages resident until memory is short. */
static bool discards(long advice)
{
    enum { DONTNEED_LOCKED = 24 };

    return advice == MADV_DONTNEED || advice == DONTNEED_LOCKED || advice == MADV_REMOVE ||
           advice == MADV_PAGEOUT;
}

/* gperftools has its own mmap, munmap and mremap, which go on to `syscall`. The length tells that
 * call from one of a signal handler. */
static size_t pass_on(size_t bytes)
{
    size_t outer = local.passing_bytes;

    local.passing_bytes = bytes;
    return outer;
}

void *hook_mmap(void *address, size_t bytes, int protection, int flags, int fd, off_t offset)
{
    struct source source = source_of(frame_of_caller());
    size_t outer;
    void *result;

    begin_mapping(&source, bytes, flags);
    outer = pass_on(bytes);
    result = next.mmap(address, bytes, protection, flags, fd, offset);
    pass_on(outer);
    if (local.mode == MODE_RECORDER && result != MAP_FAILED)
        libunwind_note_mapping(CALLER, (uintptr_t)result, page_up(bytes));
    note_mapping(&source, (uintptr_t)result, bytes);
    return result;
}

EXPORT int munmap(void *address, size_t bytes)
{
    struct source source = source_of(frame_of_caller());
    struct range range;
    size_t outer;
    int result;

    if (local.mode == MODE_RECORDER && libunwind_keeps((uintptr_t)address))
        return 0;
    range = begin_unmapping(&source, (uintptr_t)address, bytes, 0);
    outer = pass_on(bytes);
    result = next.munmap(address, bytes);
    pass_on(outer);
    end_unmapping(&source, range, result == 0);
    return result;
}

void *hook_mremap(void *old, size_t old_bytes, size_t bytes, int flags, void *wanted)
{
    struct source source = source_of(frame_of_caller());
    struct range range = begin_remapping(&source, (uintptr_t)old, old_bytes, bytes, flags);
    size_t outer = pass_on(old_bytes);
    void *result = next.mremap(old, old_bytes, bytes, flags, wanted);

    pass_on(outer);
    end_remapping(&source, range, (uintptr_t)result, bytes);
    return result;
}

EXPORT int madvise(void *address, size_t bytes, int advice)
{
    process_prepare(CALLER);
    if (discards(advice))
        release_pages(source_of(frame_of_caller()).ring, bytes);
    return next.madvise(address, bytes, advice);
}

/* Even with no change, sbrk may make a system call, and gperftools' tells its own hooks. */
static uintptr_t current_break(const struct source *source)
{
    return source->ring && sandbox_allows(NEED_BRK) ? (uintptr_t)next.syscall(SYS_brk, 0) : 0;
}

EXPORT void *sbrk(intptr_t change)
{
    struct source source = source_of(frame_of_caller());
    uintptr_t old = change < 0 ? current_break(&source) : 0;
    struct range range = begin_break(&source, old, old + (uintptr_t)change);
    void *result = next.sbrk(change);

    old = (uintptr_t)result;
    end_break(&source, range, old, old + (uintptr_t)change, (intptr_t)result != -1);
    return result;
}

/* The C library's brk succeeds if the break stays above what was asked for. */
EXPORT int brk(void *wanted)
{
    struct source source = source_of(frame_of_caller());
    uintptr_t old = current_break(&source);
    struct range range = begin_break(&source, old, (uintptr_t)wanted);
    int result = next.brk(wanted);

    end_break(&source, range, old, (uintptr_t)wanted,
              old && current_break(&source) == (uintptr_t)wanted);
    return result;
}

bool mappings_want(long number, const long *words)
{
    if (number == SYS_mmap || number == SYS_munmap || number == SYS_mremap)
        return !local.passing_bytes || (size_t)words[1] != local.passing_bytes;
    return (number == SYS_brk && words[0]) || (number == SYS_madvise && discards(words[2]));
}

long mappings_syscall(const struct frame *origin, long number, const long *words)
{
    struct source source = source_of(*origin);
    uintptr_t address = (uintptr_t)words[0], old = number == SYS_brk ? current_break(&source) : 0;
    struct range range = {0};
    uintptr_t result;

    if (number == SYS_mmap)
        begin_mapping(&source, (size_t)words[1], words[3]);
    else if (number == SYS_madvise)
        release_pages(source.ring, (size_t)words[1]);
    else if (number == SYS_munmap)
        range = begin_unmapping(&source, address, (size_t)words[1], 0);
    else if (number == SYS_mremap)
        range = begin_remapping(&source, address, (size_t)words[1], (size_t)words[2], words[3]);
    else if (number == SYS_brk)
        range = begin_break(&source, old, address);
    result =
        (uintptr_t)next.syscall(number, words[0], words[1], words[2], words[3], words[4], words[5]);
    if (number == SYS_mmap)
        note_mapping(&source, result, (size_t)words[1]);
    else if (number == SYS_munmap)
        end_unmapping(&source, range, result == 0);
    else if (number == SYS_mremap)
        end_remapping(&source, range, result, (size_t)words[2]);
    else if (number == SYS_brk)
        end_break(&source, range, old, address, old && result == address);
    return (long)result;
}
