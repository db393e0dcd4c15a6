/* A classic solution that is right only as 32-bit code: a first-fit list of free blocks, newest
 * first, whose two links are pointers 4 bytes apart. narrow-model has the same rules.
 *
 *     | size, used | next | previous | ... | size, used |
 */
#include "memlib.h"
#include "mm.h"

#include <string.h>

#ifndef CHUNK
#define CHUNK 4096
#endif

enum { WORD = 4, TAGS = 8, LEAST = 16, USED = 1 };

#define TAG(at) (*(unsigned *)(at))
#define SIZE(payload) (TAG((payload)-WORD) & ~7U)
#define NEXT(payload) (*(char **)(payload))
#define PREVIOUS(payload) (*(char **)((payload) + WORD))

team_t team = {"narrow", "", "", "", ""};

static char *first_free;

static void mark(char *payload, size_t size, unsigned used)
{
    TAG(payload - WORD) = TAG(payload + size - TAGS) = size | used;
}

static void take_out(char *payload)
{
    if (PREVIOUS(payload))
        NEXT(PREVIOUS(payload)) = NEXT(payload);
    else
        first_free = NEXT(payload);
    if (NEXT(payload))
        PREVIOUS(NEXT(payload)) = PREVIOUS(payload);
}

static char *give_back(char *payload, size_t size)
{
    if (!(TAG(payload + size - WORD) & USED)) {
        take_out(payload + size);
        size += SIZE(payload + size);
    }
    if (!(TAG(payload - TAGS) & USED)) {
        size += TAG(payload - TAGS);
        payload -= TAG(payload - TAGS);
        take_out(payload);
    }
    mark(payload, size, 0);
    NEXT(payload) = first_free;
    PREVIOUS(payload) = NULL;
    if (first_free)
        PREVIOUS(first_free) = payload;
    return first_free = payload;
}

int mm_init(void)
{
    char *start = mem_sbrk(TAGS);

    if (start == (void *)-1)
        return -1;
    TAG(start) = TAG(start + WORD) = USED;
    first_free = NULL;
    return 0;
}

static char *grow(size_t size)
{
    char *payload = mem_sbrk((int)size);

    if (payload == (void *)-1)
        return NULL;
    TAG(payload + size - WORD) = USED;
    return give_back(payload, size);
}

void *mm_malloc(size_t size)
{
    size_t need = (size + TAGS + 7) / 8 * 8, rest;
    char *payload = first_free;

    if (!size)
        return NULL;
    while (payload && SIZE(payload) < need)
        payload = NEXT(payload);
    if (!payload && !(payload = grow(need > CHUNK ? need : CHUNK)))
        return NULL;
    take_out(payload);
    rest = SIZE(payload) - need;
    mark(payload, rest < LEAST ? need + rest : need, USED);
    if (rest >= LEAST)
        give_back(payload + need, rest);
    return payload;
}

void mm_free(void *payload)
{
    give_back(payload, SIZE((char *)payload));
}

/* With -DSHORT_COPY, it loses the contents of a block that is larger than that. */
void *mm_realloc(void *payload, size_t size)
{
    size_t kept = SIZE((char *)payload) - TAGS;
    void *moved = mm_malloc(size);

#ifdef SHORT_COPY
    kept = kept < SHORT_COPY ? kept : SHORT_COPY;
#endif
    if (moved) {
        memcpy(moved, payload, kept < size ? kept : size);
        mm_free(payload);
    }
    return moved;
}
