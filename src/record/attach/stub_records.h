/* The numbers on which stub.c and the stub's assembly agree. */
#ifndef RECORD_ATTACH_STUB_RECORDS_H
#define RECORD_ATTACH_STUB_RECORDS_H

#define RED_ZONE 128
#define SYSCALL_BYTES 2
#define RESULT_NOT_LOADED (-2)

/* Offsets in struct request. */
#define REQUEST_MAILBOX_ID 0
#define REQUEST_NONCE 8
#define REQUEST_BLOCKED 16
#define REQUEST_RESTART_FLAG 24
#define REQUEST_IS_RESTARTING 32
#define REQUEST_OLD_MASK 40
#define REQUEST_SCRATCH 48
#define REQUEST_RESUME 80

#define MAILBOX_STACK_BYTES 0x100000
#define MAILBOX_ERROR_BYTES 512

/* Offsets in struct mailbox, from the top of its stack. */
#define MAILBOX_NONCE 0
#define MAILBOX_DLOPEN 8
#define MAILBOX_DLSYM 16
#define MAILBOX_DLERROR 24
#define MAILBOX_ERRNO_LOCATION 32
#define MAILBOX_CONTROL_ID 40
#define MAILBOX_RESULT 44
#define MAILBOX_ENTRY 48
#define MAILBOX_ERROR 64
#define MAILBOX_LIBRARY 576
#define MAILBOX_VECTOR_REGISTERS 4672

#endif
