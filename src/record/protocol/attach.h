/* How a running process is made to join a recording: it loads the library with
 * dlopen(RTLD_NOW | RTLD_LOCAL), and one of its threads calls ATTACH_ENTRY.
 *
 * Nothing is called to leave. The library takes its hooks out once the collector's presence has
 * gone, and is never unloaded. */
#ifndef RECORD_PROTOCOL_ATTACH_H
#define RECORD_PROTOCOL_ATTACH_H

#include <stdint.h>

#define ATTACH_ENTRY "allocrec_attach"

/* After any result but the first, the process runs as it did before the call. */
enum attach_result {
    ATTACH_DONE,
    ATTACH_ALREADY_RECORDED, /* another collector is present */
    ATTACH_NO_SEGMENT,       /* the control segment cannot be reached, or is another's */
    ATTACH_SANITIZER,        /* a sanitizer's runtime has the heap */
    ATTACH_OWN_MALLOC,       /* the program itself defines malloc, so no table leads to it */
    ATTACH_PROTECTED,        /* the tables that lead to malloc cannot be made writable */
    ATTACH_SANDBOXED,        /* a seccomp filter that the library saw go in forbids joining */
    ATTACH_NO_RING,          /* memory for the ring could not be had, or the collector refused it */
    ATTACH_BUSY,             /* the call came inside the recorder's own work; try again */
    ATTACH_OTHER_LIBRARY,    /* the library of another installation was preloaded */
    ATTACH_RESULTS
};

/* Joins the recording that has this control segment, and returns an enum attach_result. Keeps
 * errno. The thread must be outside malloc and the loader, the other threads must be running, and
 * the collector must be serving: the call waits until it has accepted the ring, or is gone. */
int allocrec_attach(int control_id, uint64_t nonce);

#endif
