/* What a context file knows beyond its trace. The format is in rep(5).
 *
 * Threads, modules, frames and stack nodes are each numbered from 1 in the order that they were
 * added, and 0 means none. The values of the enums here are stored in files, so they only grow. */
#ifndef AK_CONTEXT_CONTEXT_H
#define AK_CONTEXT_CONTEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The context file of the trace NAME is NAME with this added. */
#define AK_CONTEXT_SUFFIX ".ctx"

/* Under allocrec --keep, the trace that will take NAME's place is NAME with this added. */
#define AK_NEXT_SUFFIX ".next"

/* An aligned form of new is the plain form with an alignment. */
enum ak_call {
    AK_CALL_UNKNOWN,
    AK_CALL_MALLOC,
    AK_CALL_CALLOC,
    AK_CALL_REALLOC,
    AK_CALL_REALLOCARRAY,
    AK_CALL_POSIX_MEMALIGN,
    AK_CALL_ALIGNED_ALLOC,
    AK_CALL_MEMALIGN,
    AK_CALL_VALLOC,
    AK_CALL_PVALLOC,
    AK_CALL_FREE,
    AK_CALL_NEW,
    AK_CALL_NEW_ARRAY,
    AK_CALL_NEW_NOTHROW,
    AK_CALL_NEW_ARRAY_NOTHROW,
    AK_CALL_DELETE,
    AK_CALL_DELETE_ARRAY,
    AK_CALL_DELETE_SIZED,
    AK_CALL_DELETE_ARRAY_SIZED,
    AK_CALL_KINDS
};

/* What is known of one op; a member that is not known is 0. A free has no address, alignment or
 * stack. */
struct ak_op_context {
    uint64_t address;   /* what the call returned */
    uint64_t alignment; /* what the call asked for; 0 if it did not */
    uint32_t time_ms;   /* since the recording started; coarse */
    uint32_t thread;
    uint32_t stack; /* the innermost node */
    uint32_t call;  /* an enum ak_call */
};

/* As the parent of a stack's outermost node: it had callers, which were not kept. */
#define AK_CUT_CALLERS UINT32_MAX

/* In the start info and the end info, a number that is not known is 0, and a text NULL. */
struct ak_start_info {
    const char *command; /* the arguments, each ending in a zero byte, as in /proc/PID/cmdline */
    size_t command_bytes;
    const char *executable;
    const char *allocator; /* the file that provided malloc */
    uint64_t pid, parent_pid;
    uint64_t time_ns; /* since 1970, UTC */
    uint64_t page_size;
    uint64_t stack_depth; /* the most frames kept of a stack; 0 if stacks were not recorded */
    /* Without this, the frames of a program with gaps between its segments may count from the start
     * of their own segment, and then their names are wrong. Other modules are always right. */
    uint64_t has_true_offsets;
    /* The environment's malloc settings, each NAME=VALUE and a zero byte. A NAME alone stands for
     * one that was too long to keep. */
    const char *settings;
    size_t settings_bytes;
    /* LD_PRELOAD named the C library, as is done to override a malloc that a program links to. */
    uint64_t has_preloaded_libc;
    /* The process, or one that it was forked from, ran before it was recorded. */
    uint64_t was_attached;
    /* These are 0 unless the first part of the recording was dropped. The trace then opens with an
     * `a` for each of the `kept_blocks` that were live after the `dropped_ops`. */
    uint64_t kept_blocks, dropped_ops;
    /* How long after `time_ns` the part that was kept begins. The times of its ops, events and
     * snapshots count from there, so that they fit 32 bits; the end's `duration_ns` does not. */
    uint64_t kept_from_ms;
    uint64_t was_forked; /* in older files, only a snapshot's AK_SNAPSHOT_INHERITED shows this */
};

enum ak_ending { AK_ENDED_UNKNOWN, AK_ENDED_EXIT, AK_ENDED_SIGNAL, AK_ENDED_EXEC, AK_ENDINGS };

/* Why some or all snapshots are missing. */
enum ak_snapshot_lack {
    AK_SNAPSHOTS_TAKEN,
    AK_SNAPSHOTS_NO_PROC, /* /proc does not show the process */
    AK_SNAPSHOTS_REFUSED, /* it does not show its pages, as when the process is not dumpable */
};

struct ak_end_info {
    uint64_t ending; /* an enum ak_ending */
    uint64_t status; /* the exit code, or the signal's number */
    uint64_t duration_ns;
    uint64_t peak_rss_bytes;
    uint64_t recorder_rss_bytes; /* the part of that peak which the recorder added */
    /* What has no line in the trace: */
    uint64_t inherited_frees; /* frees of blocks from before a fork or an attach */
    uint64_t unknown_frees;   /* frees of other blocks whose allocation was not seen */
    uint64_t missed_frees;    /* a live block's address was handed out again */
    uint64_t failed_calls;
    uint64_t lost_events; /* calls that were begun and never completed, or could not be stored */

    uint64_t snapshot_lack; /* an enum ak_snapshot_lack */
};

/* The peak that the program would have had unrecorded; 0 if it is not known. */
static inline uint64_t ak_own_rss_bytes(const struct ak_end_info *end)
{
    return end->peak_rss_bytes > end->recorder_rss_bytes
               ? end->peak_rss_bytes - end->recorder_rss_bytes
               : 0;
}

/* Why a frame has no line, and perhaps no function. */
enum ak_lack {
    AK_LACK_NONE,        /* it lacks nothing, or the reason is not known */
    AK_LACK_NOT_BUILT,   /* the code was compiled without debug information */
    AK_LACK_STRIPPED,    /* and the file names no debug file */
    AK_LACK_DEBUG_FILE,  /* the file that its debug link names was not found */
    AK_LACK_MISMATCHED,  /* that file is of another build */
    AK_LACK_SPLIT_FILE,  /* no .dwo or .dwp file has the unit */
    AK_LACK_SHARED_FILE, /* the file that dwz made was not found */
    AK_LACK_DAMAGED,     /* or in a form that is not read */
    AK_LACK_UNREADABLE,  /* the module's file */
    AK_LACK_GONE,        /* the module's file was removed or overwritten */
    AK_LACKS
};

/* One function at a frame. A frame has several where calls were inlined. */
struct ak_symbol {
    const char *function; /* demangled; NULL if not known */
    const char *file;     /* NULL if not known */
    uint32_t line;        /* of the call; 0 if not known */
};

#endif
