/* Links libunwind, and prints what it finds with it before and after an allocation. */
#include "mark.h"

#define UNW_LOCAL_ONLY
#include <dlfcn.h>
#include <libunwind.h>

static void print_stack(void)
{
    void *addresses[32];
    unw_context_t context;
    unw_cursor_t cursor;
    unw_word_t offset;
    char name[64];

    unw_getcontext(&context);
    REQUIRE(unw_init_local(&cursor, &context) == 0);
    while (unw_step(&cursor) > 0)
        puts(unw_get_proc_name(&cursor, name, sizeof name, &offset) == 0 ? name : "?");
    printf("%d frames\n", unw_backtrace(addresses, 32));
}

int main(void)
{
    Dl_info accessor;

    print_stack();
    MARK(1);
    print_stack();
    REQUIRE(dladdr((void *)unw_get_accessors(unw_local_addr_space)->access_mem, &accessor));
    puts(accessor.dli_fname);
    return 0;
}
