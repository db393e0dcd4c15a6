/* The memory of a makefile, and the operations on its texts. */
#include "base/bits.h"
#include "base/memory.h"
#include "lab/make/makefile.h"

#include <string.h>

enum { MEMORY_BYTES = 64 << 20, MOST_STEPS = 20 << 20 };

bool ak_make_init(struct ak_makefile *make)
{
    *make = (struct ak_makefile){.memory = ak_map(MEMORY_BYTES)};
    return make->memory != NULL;
}

void ak_make_release(struct ak_makefile *make)
{
    ak_unmap(make->memory, MEMORY_BYTES);
}

bool ak_make_step(struct ak_makefile *make)
{
    make->is_spent |= ++make->steps > MOST_STEPS;
    return !make->is_spent;
}

void *ak_make_take(struct ak_makefile *make, size_t bytes)
{
    void *taken = make->memory + make->used;

    make->is_spent |= bytes > MEMORY_BYTES - make->used;
    if (make->is_spent)
        return NULL;
    make->used += ak_round_up(bytes, sizeof(void *));
    return taken;
}

const char *ak_make_copy(struct ak_makefile *make, const char *start, const char *end)
{
    char *copy = ak_make_take(make, (size_t)(end - start) + 1);

    return copy ? memcpy(copy, start, (size_t)(end - start)) : "";
}

const char *ak_make_trim(struct ak_makefile *make, const char *start, const char *end)
{
    while (start < end && strchr(AK_MAKE_BLANKS, *start))
        start++;
    while (start < end && strchr(AK_MAKE_BLANKS, end[-1]))
        end--;
    return ak_make_copy(make, start, end);
}

const char *ak_make_join(struct ak_makefile *make, const char *a, const char *b, const char *c)
{
    char *joined = ak_make_take(make, strlen(a) + strlen(b) + strlen(c) + 1);

    if (!joined)
        return "";
    stpcpy(stpcpy(stpcpy(joined, a), b), c);
    return joined;
}

const char *ak_make_word(struct ak_makefile *make, const char **text)
{
    const char *start = *text + strspn(*text, AK_MAKE_BLANKS);

    *text = start + strcspn(start, AK_MAKE_BLANKS);
    return *start && ak_make_step(make) ? ak_make_copy(make, start, *text) : NULL;
}

const char *ak_make_find(const char *text, const char *characters)
{
    for (size_t depth = 0; *text && (depth || !strchr(characters, *text)); text++) {
        if (*text == '(' || *text == '{')
            depth++;
        else if (depth && (*text == ')' || *text == '}'))
            depth--;
    }
    return text;
}

const char *ak_make_match(struct ak_makefile *make, const char *pattern, const char *word)
{
    size_t before = strcspn(pattern, "%"), length = strlen(word), after;

    if (!pattern[before])
        return NULL;
    after = strlen(pattern + before + 1);
    if (length < before + after || strncmp(word, pattern, before) != 0 ||
        strcmp(word + length - after, pattern + before + 1) != 0)
        return NULL;
    return ak_make_copy(make, word + before, word + length - after);
}
