/* Prints which optional functions there are, by a weak symbol and by dlsym. */
#include <dlfcn.h>
#include <stdio.h>

#define EACH(X)                                                                                    \
    X(free_sized)                                                                                  \
    X(free_aligned_sized)                                                                          \
    X(mallocx)                                                                                     \
    X(sdallocx)                                                                                    \
    X(mi_malloc)                                                                                   \
    X(tc_malloc)                                                                                   \
    X(pidfd_spawn)                                                                                 \
    X(pidfd_spawnp)
#define DECLARE(name) extern char weak_##name[] __asm__(#name) __attribute__((weak));
#define PRINT(name) print(#name, weak_##name);

EACH(DECLARE)

static void print(const char *name, const void *weak)
{
    const void *found = dlsym(RTLD_DEFAULT, name);

    printf("%s %s %s\n", name, found ? "found" : "missing", found == weak ? "agrees" : "differs");
}

int main(void)
{
    EACH(PRINT)
    return 0;
}
