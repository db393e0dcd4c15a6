/* The stub for x86-64. To allocrec it is data, which is copied into the process.
 *
 * The thread is sent to stub_code + SYSCALL_BYTES. If it was in a system call that is to start
 * again, the kernel steps back to stub_code, as it would have to the instruction that made the call.
 * So it is still the kernel that weighs the signals that came during the stop.
 *
 * rbp points at the saved registers, and rbx at the top of the mailbox's stack. */
#include "record/attach/stub_records.h"

#include <asm/errno.h>
#include <asm/unistd.h>

#define SAVED_RAX (12 * 8)
#define REQUEST (14 * 8)

#define SIG_BLOCK 0
#define SIG_SETMASK 2
#define SIG_IGN 1
#define SIGSET_BYTES 8
#define SIGACTION_FLAGS 8
#define RTLD_NOW 2
#define X87_SSE_AVX_AVX512_APX 0x800e7

        .section .rodata
        .globl stub_code, stub_code_bytes
        .hidden stub_code, stub_code_bytes
stub_code:
#ifdef __x86_64__
        jmp .Lsave
        movq $0, REQUEST_IS_RESTARTING(%rsp)
.Lsave:
        pushfq
        .irp name, rax, rcx, rdx, rbx, rbp, rsi, rdi, r8, r9, r10, r11, r12, r13
        push %\name
        .endr
        mov %rsp, %rbp
        cld
        mov $__NR_rt_sigprocmask, %eax
        mov $SIG_BLOCK, %edi
        lea REQUEST + REQUEST_BLOCKED(%rbp), %rsi
        lea REQUEST + REQUEST_OLD_MASK(%rbp), %rdx
        mov $SIGSET_BYTES, %r10d
        syscall

        /* Move to the mailbox, if it is still there. */
        mov $__NR_shmat, %eax
        mov REQUEST + REQUEST_MAILBOX_ID(%rbp), %edi
        xor %esi, %esi
        xor %edx, %edx
        syscall
        test %rax, %rax
        js .Lresume
        lea MAILBOX_STACK_BYTES(%rax), %rbx
        mov REQUEST + REQUEST_NONCE(%rbp), %rax
        cmp %rax, MAILBOX_NONCE(%rbx)
        jne .Lleave_mailbox
        mov %rbx, %rsp
        mov $X87_SSE_AVX_AVX512_APX, %eax
        xsave64 MAILBOX_VECTOR_REGISTERS(%rbx)
        fninit
        call *MAILBOX_ERRNO_LOCATION(%rbx)
        mov %rax, %r12
        mov (%rax), %r13d

        /* dlsym(dlopen(library, RTLD_NOW), entry)(control_id, nonce) */
        lea MAILBOX_LIBRARY(%rbx), %rdi
        mov $RTLD_NOW, %esi
        call *MAILBOX_DLOPEN(%rbx)
        test %rax, %rax
        jz .Lnot_loaded
        mov %rax, %rdi
        lea MAILBOX_ENTRY(%rbx), %rsi
        call *MAILBOX_DLSYM(%rbx)
        test %rax, %rax
        jz .Lnot_loaded
        mov MAILBOX_CONTROL_ID(%rbx), %edi
        mov MAILBOX_NONCE(%rbx), %rsi
        call *%rax
        jmp .Lreport

.Lnot_loaded:
        call *MAILBOX_DLERROR(%rbx)
        mov %rax, %rsi
        lea MAILBOX_ERROR(%rbx), %rdi
        mov $MAILBOX_ERROR_BYTES, %ecx
        test %rax, %rax
        jz 2f
1:      lodsb
        stosb
        test %al, %al
        loopnz 1b
2:      mov $RESULT_NOT_LOADED, %eax

        /* Once the result is there, the mailbox may be another thread's. */
.Lreport:
        mov %eax, %ecx
        mov %r13d, (%r12)
        mov $X87_SSE_AVX_AVX512_APX, %eax
        xor %edx, %edx
        xrstor64 MAILBOX_VECTOR_REGISTERS(%rbx)
        mov %rbp, %rsp
        mov %ecx, MAILBOX_RESULT(%rbx)
.Lleave_mailbox:
        mov $__NR_shmdt, %eax
        lea -MAILBOX_STACK_BYTES(%rbx), %rdi
        syscall

        /* A signal that came meanwhile ends the interrupted call if it would have done so. r12 has
         * those that are about to be delivered. */
.Lresume:
        mov $SIGSET_BYTES, %r10d
        cmpb $0, REQUEST + REQUEST_IS_RESTARTING(%rbp)
        je .Lrestore
        mov $__NR_rt_sigpending, %eax
        lea REQUEST + REQUEST_SCRATCH(%rbp), %rdi
        mov %r10d, %esi
        syscall
        mov REQUEST + REQUEST_OLD_MASK(%rbp), %r12
        not %r12
        and (%rdi), %r12
        mov %rdi, %rdx
        xor %esi, %esi
.Lnext_signal:
        bsf %r12, %rdi
        jz .Lrestart
        btr %rdi, %r12
        inc %edi
        mov $__NR_rt_sigaction, %eax
        syscall
        cmpq $SIG_IGN, (%rdx)
        jbe .Lnext_signal
        mov REQUEST + REQUEST_RESTART_FLAG(%rbp), %eax
        test %eax, SIGACTION_FLAGS(%rdx)
        jnz .Lnext_signal
        movq $-EINTR, SAVED_RAX(%rbp)
        jmp .Lrestore
.Lrestart:
        subq $SYSCALL_BYTES, REQUEST + REQUEST_RESUME(%rbp)

.Lrestore:
        mov $__NR_rt_sigprocmask, %eax
        mov $SIG_SETMASK, %edi
        lea REQUEST + REQUEST_OLD_MASK(%rbp), %rsi
        xor %edx, %edx
        syscall
        .irp name, r13, r12, r11, r10, r9, r8, rdi, rsi, rbp, rbx, rdx, rcx, rax
        pop %\name
        .endr
        popfq
        lea REQUEST_RESUME(%rsp), %rsp
        ret $RED_ZONE
#endif
.Lend:
        .balign 4
stub_code_bytes:
        .long .Lend - stub_code

        .section .note.GNU-stack, "", %progbits
