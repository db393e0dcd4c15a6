/* A malloc that is glibc's, and prints the malloc settings of the process that loads it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

void *libc_malloc(size_t size) __asm__("__libc_malloc");
void *libc_realloc(void *payload, size_t size) __asm__("__libc_realloc");
void libc_free(void *payload) __asm__("__libc_free");

void *malloc(size_t size)
{
    return libc_malloc(size);
}

void *realloc(void *payload, size_t size)
{
    return libc_realloc(payload, size);
}

void free(void *payload)
{
    libc_free(payload);
}

static __attribute__((constructor)) void print_environment(void)
{
    for (char **variable = environ; *variable; variable++)
        if (strstr(*variable, "MALLOC_") || strstr(*variable, "GLIBC_TUNABLES="))
            fprintf(stderr, "has %s\n", *variable);
}
