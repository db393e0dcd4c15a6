#include "record/inject/local.h"

EXPORT const char *__asan_default_options(void);

/* AddressSanitizer's shared runtime ends a program in which another library comes before it. That
 * does no harm here, since each hook passes its call on. ASAN_OPTIONS is still read after this. */
const char *__asan_default_options(void)
{
    return "verify_asan_link_order=0";
}
