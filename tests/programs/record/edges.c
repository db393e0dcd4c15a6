/* edges CASE: heap calls at the edges of their contracts. Exits with 1 if one misbehaves. */
#include <errno.h>
#include <malloc.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* Volatile, so that the compiler does not judge the calls. */
static volatile size_t too_much = SIZE_MAX / 2, nothing;
static void *block, *other;

static bool is_refused(void *result)
{
    bool refused = !result && errno == ENOMEM;

    other = result;
    errno = 0;
    return refused;
}

static bool fail_seven_calls(void)
{
    block = malloc(8);
    if (!is_refused(malloc(too_much)) || !is_refused(calloc(too_much, 4)) ||
        !is_refused(realloc(block, too_much)) ||
        !is_refused(reallocarray(block, too_much + 2, 2)) || !is_refused(memalign(64, too_much)) ||
        posix_memalign(&other, 64, too_much) != ENOMEM || posix_memalign(&other, 3, 8) != EINVAL)
        return false;
    free(block);
    return true;
}

static bool pass_null(void)
{
    free(NULL);
    block = realloc(NULL, 5);
    other = reallocarray(NULL, 2, 3);
    return block && other;
}

static bool ask_for_nothing(void)
{
    block = malloc(9);
    block = realloc(block, nothing);
    other = malloc(nothing);
    return !block && other;
}

/* Often enough to fill the ring, so that the recorder has to wait. */
static bool keep_errno(void)
{
    errno = EDOM;
    for (int i = 0; i < 200000; i++)
        free(malloc(16));
    return errno == EDOM;
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        bool (*run)(void);
    } cases[] = {{"failures", fail_seven_calls},
                 {"null", pass_null},
                 {"zero", ask_for_nothing},
                 {"errno", keep_errno}};

    for (size_t i = 0; argc == 2 && i < sizeof cases / sizeof *cases; i++)
        if (!strcmp(argv[1], cases[i].name))
            return !cases[i].run();
    return 2;
}
