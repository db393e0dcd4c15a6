#ifndef TESTS_FIND_RING_H
#define TESTS_FIND_RING_H

#include "record/protocol/ring.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The ring of this process, which must be being recorded. */
static inline struct ring *find_ring(void)
{
    FILE *maps = fopen("/proc/self/maps", "r");
    char line[8192], *rest;

    while (maps && fgets(line, sizeof line, maps)) {
        uintptr_t start = strtoull(line, &rest, 16), end = strtoull(rest + 1, NULL, 16);

        if (strstr(line, "/SYSV") && end - start >= sizeof(struct ring)) {
            fclose(maps);
            return (struct ring *)start;
        }
    }
    abort();
}

#endif
