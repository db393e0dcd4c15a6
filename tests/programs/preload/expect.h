/* An assertion that says where it failed, and is told from an allocator's abort by its status. */
#ifndef EXPECT_H
#define EXPECT_H

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define EXPECT(condition) expect(condition, #condition, __FILE__, __LINE__)

static inline void expect(bool holds, const char *text, const char *file, int line)
{
    if (holds)
        return;
    fprintf(stderr, "%s:%d: expected %s\n", file, line, text);
    exit(1);
}

/* Whether `bytes` is a block, and has only `value` in it. */
static inline bool is_all(const void *bytes, size_t size, unsigned char value)
{
    for (size_t i = 0; bytes && i < size; i++)
        if (((const unsigned char *)bytes)[i] != value)
            return false;
    return bytes != NULL;
}

#endif
