/* The two variables that carry a recording into a new program. Nothing here allocates or moves
 * `environ`, since it runs in children of vfork and in signal handlers. */
#ifndef RECORD_PROTOCOL_ENVIRONMENT_H
#define RECORD_PROTOCOL_ENVIRONMENT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct session_name {
    int id;
    uint64_t nonce;
    uint32_t exec_serial;
    uint32_t forbidden_needs; /* by the seccomp filters that the new program inherits */
};

/* This program's own, even before the C library has set `environ`. */
char **environment_variables(void);

/* From this program's own environment. False if it names no session. */
bool environment_read_session(struct session_name *name);

/* Rewrites `forbidden_needs` in this program's own variable, in place. */
void environment_set_forbidden(uint32_t needs);

/* That of the session which `variables` names, or 0. Here and below, NULL is an empty environment.
 */
uint64_t environment_nonce(char *const variables[]);

/* Whether a program that is started with `variables` will join the recording that has this nonce.
 */
bool environment_carries(char *const variables[], const char *library, uint64_t nonce);

/* The room that environment_copy needs. */
size_t environment_copy_bytes(char *const variables[], const char *library);

/* Copies `variables` into `room`, with `library` first in LD_PRELOAD and the session named; or, if
 * `name` is NULL, with neither. The two settings come first in the copy. */
char **environment_copy(void *room, char *const variables[], const char *library,
                        const struct session_name *name);

#endif
