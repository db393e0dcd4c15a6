/* Detects a sanitizer's runtime, and keeps AddressSanitizer from refusing this library. */
#include "record/inject/sanitizer.h"

#include "record/inject/local.h"

#define IF_LOADED __attribute__((weak, visibility("default")))

IF_LOADED void __asan_init(void);
IF_LOADED void __lsan_init(void);
IF_LOADED void __tsan_init(void);

bool sanitizer_is_loaded(void)
{
    return __asan_init || __lsan_init || __tsan_init;
}

EXPORT const char *__asan_default_options(void);

/* AddressSanitizer's shared runtime ends a program in which another library comes before it. That
 * does no harm here, since each hook passes its call on. ASAN_OPTIONS is still read after this. */
const char *__asan_default_options(void)
{
    return "verify_asan_link_order=0";
}
