/* Fills in what the stub reads, and copies its code into the process. */
#include "record/attach/stub.h"

#include "record/attach/stub_records.h"
#include "record/protocol/attach.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>

#ifdef __x86_64__
#include <cpuid.h>
#endif

/* The C library's signal for setuid, which every thread must answer while a lock is held. */
enum { SIGNAL_SETXID = 33 };

/* Lies at the stack pointer when the stub starts. */
struct request {
    uint64_t mailbox_id, nonce;
    uint64_t blocked;       /* the signals that wait while the stub runs */
    uint64_t restart_flag;  /* a handler with this flag does not end the interrupted call */
    uint64_t is_restarting; /* the stub clears it if no call is to start again */
    uint64_t old_mask, scratch[4];
    uint64_t resume;
};

struct mailbox {
    char stack[MAILBOX_STACK_BYTES];
    uint64_t nonce;
    uint64_t dlopen, dlsym, dlerror, errno_location;
    int32_t control_id;
    _Atomic int32_t result;
    char entry[sizeof ATTACH_ENTRY];
    char error[MAILBOX_ERROR_BYTES];
    char library[PATH_MAX];
    char vector_registers[16 << 10];
};

#define REQUEST_HAS(field, offset)                                                                 \
    _Static_assert(offsetof(struct request, field) == (offset), #field)
#define MAILBOX_HAS(field, offset)                                                                 \
    _Static_assert(offsetof(struct mailbox, field) == MAILBOX_STACK_BYTES + (offset), #field)

REQUEST_HAS(mailbox_id, REQUEST_MAILBOX_ID);
REQUEST_HAS(nonce, REQUEST_NONCE);
REQUEST_HAS(blocked, REQUEST_BLOCKED);
REQUEST_HAS(restart_flag, REQUEST_RESTART_FLAG);
REQUEST_HAS(is_restarting, REQUEST_IS_RESTARTING);
REQUEST_HAS(old_mask, REQUEST_OLD_MASK);
REQUEST_HAS(scratch, REQUEST_SCRATCH);
REQUEST_HAS(resume, REQUEST_RESUME);
MAILBOX_HAS(nonce, MAILBOX_NONCE);
MAILBOX_HAS(dlopen, MAILBOX_DLOPEN);
MAILBOX_HAS(dlsym, MAILBOX_DLSYM);
MAILBOX_HAS(dlerror, MAILBOX_DLERROR);
MAILBOX_HAS(errno_location, MAILBOX_ERRNO_LOCATION);
MAILBOX_HAS(control_id, MAILBOX_CONTROL_ID);
MAILBOX_HAS(result, MAILBOX_RESULT);
MAILBOX_HAS(entry, MAILBOX_ENTRY);
MAILBOX_HAS(error, MAILBOX_ERROR);
MAILBOX_HAS(library, MAILBOX_LIBRARY);
MAILBOX_HAS(vector_registers, MAILBOX_VECTOR_REGISTERS);
_Static_assert(STUB_NOT_LOADED == RESULT_NOT_LOADED, "the stub's own result");

extern const char stub_code[];
extern const uint32_t stub_code_bytes;

bool stub_is_supported(void)
{
#ifdef __x86_64__
    unsigned eax, ebx, ecx, edx;

    return __get_cpuid(1, &eax, &ebx, &ecx, &edx) && ecx & bit_OSXSAVE;
#else
    return false;
#endif
}

bool stub_fits(const struct layout *layout)
{
    return layout->room.bytes >= stub_code_bytes;
}

bool stub_open(struct stub *stub, const struct session *session, const char *library, uid_t user)
{
    struct mailbox *mailbox = stub->mailbox = segment_create(sizeof *mailbox, &stub->id);

    if (!mailbox)
        return false;
    mailbox->nonce = session->control->nonce;
    mailbox->control_id = session->id;
    memcpy(mailbox->entry, ATTACH_ENTRY, sizeof ATTACH_ENTRY);
    snprintf(mailbox->library, sizeof mailbox->library, "%s", library);
    return segment_give(stub->id, user) && segment_give(session->id, user);
}

void stub_close(struct stub *stub)
{
    if (stub->mailbox)
        shmdt(stub->mailbox);
    stub->mailbox = NULL;
}

static uint64_t signal_bit(int signal)
{
    return UINT64_C(1) << (signal - 1);
}

bool stub_plant(struct stub *stub, struct gdb *gdb, const struct layout *layout,
                const struct registers *registers)
{
    struct mailbox *mailbox = stub->mailbox;
    const uint64_t *values = registers->values;
    /* A fault that is blocked kills, even where the program would have handled it. */
    const struct request request = {
        .mailbox_id = (uint64_t)stub->id,
        .nonce = mailbox->nonce,
        .blocked = ~(signal_bit(SIGSEGV) | signal_bit(SIGBUS) | signal_bit(SIGSYS) |
                     signal_bit(SIGTRAP) | signal_bit(SIGNAL_SETXID)),
        .restart_flag = -values[REGISTER_RAX] == RESTART_BY_FLAG ? SA_RESTART : 0,
        .is_restarting = true,
        .resume = values[REGISTER_RIP]};
    uint64_t place = values[REGISTER_RSP] - RED_ZONE - sizeof request;
    uint64_t code = layout->room.start + layout->room.bytes - stub_code_bytes;

    mailbox->dlopen = layout->libc[LIBC_DLOPEN].start;
    mailbox->dlsym = layout->libc[LIBC_DLSYM].start;
    mailbox->dlerror = layout->libc[LIBC_DLERROR].start;
    mailbox->errno_location = layout->libc[LIBC_ERRNO_LOCATION].start;
    mailbox->result = STUB_PENDING;
    return gdb_write(gdb, code, stub_code, stub_code_bytes) &&
           gdb_write(gdb, place, &request, sizeof request) &&
           gdb_set_thread(gdb, place, code + SYSCALL_BYTES);
}

int stub_result(const struct stub *stub)
{
    return stub->mailbox->result;
}

const char *stub_loader_error(const struct stub *stub)
{
    static char text[MAILBOX_ERROR_BYTES + 1];

    return memcpy(text, stub->mailbox->error, MAILBOX_ERROR_BYTES);
}
