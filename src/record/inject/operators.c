/* The operators of a C++ library call malloc and free, and are recorded there. Those of jemalloc
 * and its like do not, so they are recorded here.
 *
 * A C program may load C++ code later, out of sight of RTLD_NEXT. Its operators bind to these all
 * the same, which then do what the library's would. */
#include "record/inject/operators.h"

#include "record/inject/calls.h"
#include "record/inject/next.h"

#include <dlfcn.h>
#include <stdlib.h>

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
#define NAME(name, ...) #name,

enum { EACH_NEW(INDEX) EACH_DELETE(INDEX) OPERATORS };

static const char *const names[OPERATORS] = {EACH_NEW(NAME) EACH_DELETE(NAME)};
static void *definitions[OPERATORS];
static bool is_resolved;

void operators_resolve(void)
{
    /* Without the first there are none, and a failed look-up is slow. */
    for (int i = 0; i < OPERATORS && (i == 0 || definitions[0]); i++)
        definitions[i] = dlsym(RTLD_NEXT, names[i]);
    /* The first call hands over a failure's message, and the second frees it. */
    while (dlerror())
        continue;
    is_resolved = true;
}

static AK_ALWAYS_INLINE void *next_definition(int index)
{
    if (ak_unlikely(!is_resolved))
        process_prepare(CALLER);
    return definitions[index];
}

static bool bypasses_malloc(const void *definition)
{
    return span_holds(next.allocator, (uintptr_t)definition);
}

static void *plain_new(size_t size, size_t alignment)
{
    void *block;

    if (!alignment)
        return malloc(ak_max(size, 1));
    return posix_memalign(&block, ak_max(alignment, sizeof block), ak_max(size, 1)) ? NULL : block;
}

/* For a new that failed: only the caller's C++ library can run the new_handler and throw. */
static void *definition_for_caller(int index, uintptr_t caller)
{
    struct aside aside = aside_begin();
    void *module = NULL, *definition = NULL;
    Dl_info place;

    if (dladdr((void *)caller, &place))
        module = dlopen(place.dli_fname, RTLD_LAZY | RTLD_NOLOAD);
    if (module) {
        definition = dlsym(module, names[index]);
        dlclose(module);
    }
    if (!definition || span_holds(next.recorder, (uintptr_t)definition)) {
        module = dlopen("libstdc++.so.6", RTLD_LAZY);
        definition = module ? dlsym(module, names[index]) : NULL;
    }
    aside_end(aside);
    /* An exception that cannot be thrown ends the program as an uncaught one does. */
    if (!definition)
        abort();
    return definition;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): the lists bring their own. */
#define DEFINE_NEW(name, call, parameters, arguments, alignment)                                   \
    EXPORT void *name parameters;                                                                  \
    EXPORT void *name parameters                                                                   \
    {                                                                                              \
        __typeof__(&name) definition = next_definition(INDEX##name);                               \
        struct thread *self = bypasses_malloc(definition) ? thread_for_call(CALLER) : NULL;        \
                                                                                                   \
        if (!definition) {                                                                         \
            void *block = plain_new(size, alignment);                                              \
                                                                                                   \
            if (block)                                                                             \
                return block;                                                                      \
            definition = definition_for_caller(INDEX##name, CALLER);                               \
        }                                                                                          \
        RETURN_RECORDED(self, definition arguments, call, size, alignment);                        \
    }

#define DEFINE_DELETE(name, call, parameters, arguments)                                           \
    EXPORT void name parameters;                                                                   \
    EXPORT void name parameters                                                                    \
    {                                                                                              \
        __typeof__(&name) definition = next_definition(INDEX##name);                               \
        struct thread *self =                                                                      \
            block && bypasses_malloc(definition) ? thread_for_call(CALLER) : NULL;                 \
                                                                                                   \
        if (self) {                                                                                \
            record_release(self, EVENT_FREE, call, block);                                         \
            enum mode outer = enter_allocator();                                                   \
            definition arguments;                                                                  \
            leave_allocator(outer);                                                                \
        } else if (definition) {                                                                   \
            definition arguments;                                                                  \
        } else {                                                                                   \
            free(block);                                                                           \
        }                                                                                          \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

EACH_NEW(DEFINE_NEW)
EACH_DELETE(DEFINE_DELETE)
