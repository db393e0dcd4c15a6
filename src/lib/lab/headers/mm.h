/* What a malloc-lab solution defines, for one that has no mm.h of its own. */
#ifndef ALLOCKIT_LAB_MM_H
#define ALLOCKIT_LAB_MM_H

#include <stddef.h>
#include <stdio.h>

/* A classic solution may have a bool of its own. */
#ifdef AK_LAB_BOOL
#include <stdbool.h>
#endif

/* The types of mm_init and mm_checkheap differ between courses, so their declarations are taken
 * from the solution itself. */
#ifdef AK_LAB_INIT
AK_LAB_INIT;
#endif
#ifdef AK_LAB_CHECKHEAP
AK_LAB_CHECKHEAP;
#endif

void *mm_malloc(size_t size);
void mm_free(void *payload);
void *mm_realloc(void *payload, size_t size);
void *mm_calloc(size_t count, size_t size);

typedef struct {
    char *teamname;
    char *name1, *id1;
    char *name2, *id2;
} team_t;

extern team_t team;

#endif
