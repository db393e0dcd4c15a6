/* The hooks on C++'s operators new and delete.
 *
 * The operators of a C++ library call malloc and free, and are recorded there. Those of jemalloc
 * and its like do not, so they are recorded here.
 *
 * A C program may load C++ code later, out of sight of RTLD_NEXT. Its operators bind to these all
 * the same, which then do what the library's would. */
#include "record/inject/calls.h"
#include "record/inject/lifecycle.h"
#include "record/inject/next.h"
#include "record/inject/next_operators.h"

#include <dlfcn.h>
#include <stdlib.h>

static AK_ALWAYS_INLINE void *next_definition(int index)
{
    if (ak_unlikely(!next_operators.is_resolved))
        process_prepare(CALLER);
    return next_operators.definitions[index];
}

static bool bypasses_malloc(const void *definition)
{
    return next_is_in_allocator((uintptr_t)definition);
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
    struct critical_section section = critical_section_enter();
    void *module = NULL, *definition = NULL;
    Dl_info place;

    if (dladdr((void *)caller, &place))
        module = dlopen(place.dli_fname, RTLD_LAZY | RTLD_NOLOAD);
    if (module) {
        definition = dlsym(module, operator_names[index]);
        dlclose(module);
    }
    if (!definition || span_holds(next.recorder, (uintptr_t)definition)) {
        module = dlopen("libstdc++.so.6", RTLD_LAZY);
        definition = module ? dlsym(module, operator_names[index]) : NULL;
    }
    critical_section_leave(section);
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
            record_free(self, call, block);                                                        \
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
