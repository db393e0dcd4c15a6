/* The code that a borrowed thread runs to load the recorder. It needs no debugger while it runs,
 * and puts the thread back by itself.
 *
 *     the thread's stack:   ... | red zone | struct stub_request | saved registers
 *     the mailbox segment:  the stack for the calls | vector registers | arguments and result
 *
 * If allocrec has gone, so has the mailbox, and the stub returns at once. */
#ifndef RECORD_ATTACH_STUB_H
#define RECORD_ATTACH_STUB_H

#include "record/attach/layout.h"
#include "record/launch/session.h"

/* Besides an enum attach_result. */
enum { STUB_PENDING = -1, STUB_NOT_LOADED = -2 };

struct stub {
    struct mailbox *mailbox;
    int id;
};

/* Whether there is a stub for this processor. */
bool stub_is_supported(void);

bool stub_fits(const struct layout *layout);

/* Makes the mailbox, for a process of that user. False with errno on failure. */
bool stub_open(struct stub *stub, const struct session *session, const char *library, uid_t user);
void stub_close(struct stub *stub);

/* Makes the thread that gdb has stopped run the stub once it is released. */
bool stub_plant(struct stub *stub, struct gdb *gdb, const struct layout *layout,
                const struct registers *registers);

int stub_result(const struct stub *stub);

/* For STUB_NOT_LOADED: what dlerror said. The text lasts until the next call. */
const char *stub_loader_error(const struct stub *stub);

#endif
