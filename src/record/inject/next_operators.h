/* C++'s operators new and delete: their list, and the definitions that this library's hooks hide.
 */
#ifndef RECORD_INJECT_NEXT_OPERATORS_H
#define RECORD_INJECT_NEXT_OPERATORS_H

#include "record/inject/local.h"

/* The mangled name, the call, the parameters, the same as arguments, and for new the alignment. */
#define EACH_NEW(X)                                                                                \
    X(_Znwm, AK_CALL_NEW, (size_t size), (size), 0)                                                \
    X(_Znam, AK_CALL_NEW_ARRAY, (size_t size), (size), 0)                                          \
    X(_ZnwmRKSt9nothrow_t, AK_CALL_NEW_NOTHROW, (size_t size, void *tag), (size, tag), 0)          \
    X(_ZnamRKSt9nothrow_t, AK_CALL_NEW_ARRAY_NOTHROW, (size_t size, void *tag), (size, tag), 0)    \
    X(_ZnwmSt11align_val_t, AK_CALL_NEW, (size_t size, size_t align), (size, align), align)        \
    X(_ZnamSt11align_val_t, AK_CALL_NEW_ARRAY, (size_t size, size_t align), (size, align), align)  \
    X(_ZnwmSt11align_val_tRKSt9nothrow_t, AK_CALL_NEW_NOTHROW,                                     \
      (size_t size, size_t align, void *tag), (size, align, tag), align)                           \
    X(_ZnamSt11align_val_tRKSt9nothrow_t, AK_CALL_NEW_ARRAY_NOTHROW,                               \
      (size_t size, size_t align, void *tag), (size, align, tag), align)

#define EACH_DELETE(X)                                                                             \
    X(_ZdlPv, AK_CALL_DELETE, (void *block), (block))                                              \
    X(_ZdaPv, AK_CALL_DELETE_ARRAY, (void *block), (block))                                        \
    X(_ZdlPvm, AK_CALL_DELETE_SIZED, (void *block, size_t size), (block, size))                    \
    X(_ZdaPvm, AK_CALL_DELETE_ARRAY_SIZED, (void *block, size_t size), (block, size))              \
    X(_ZdlPvRKSt9nothrow_t, AK_CALL_DELETE, (void *block, void *tag), (block, tag))                \
    X(_ZdaPvRKSt9nothrow_t, AK_CALL_DELETE_ARRAY, (void *block, void *tag), (block, tag))          \
    X(_ZdlPvSt11align_val_t, AK_CALL_DELETE, (void *block, size_t align), (block, align))          \
    X(_ZdaPvSt11align_val_t, AK_CALL_DELETE_ARRAY, (void *block, size_t align), (block, align))    \
    X(_ZdlPvmSt11align_val_t, AK_CALL_DELETE_SIZED, (void *block, size_t size, size_t align),      \
      (block, size, align))                                                                        \
    X(_ZdaPvmSt11align_val_t, AK_CALL_DELETE_ARRAY_SIZED,                                          \
      (void *block, size_t size, size_t align), (block, size, align))                              \
    X(_ZdlPvSt11align_val_tRKSt9nothrow_t, AK_CALL_DELETE, (void *block, size_t align, void *tag), \
      (block, align, tag))                                                                         \
    X(_ZdaPvSt11align_val_tRKSt9nothrow_t, AK_CALL_DELETE_ARRAY,                                   \
      (void *block, size_t align, void *tag), (block, align, tag))

#define INDEX(name, ...) INDEX##name,

enum { EACH_NEW(INDEX) EACH_DELETE(INDEX) OPERATORS };

struct next_operators {
    bool is_resolved;
    void *definitions[OPERATORS]; /* NULL where there is none */
};

extern HIDDEN struct next_operators next_operators;
extern HIDDEN const char *const operator_names[OPERATORS];

/* Fills `next_operators`. Called once, in a critical section, after next_resolve. */
void next_operators_resolve(void);

#endif
