/* keeps top|stripes|thread SIZE trim|CALL_SIZE: fills 128 MiB with blocks of SIZE and frees 45% of
 * them: the newest, or stripes, or stripes in a thread that then ends. Then it calls malloc_trim,
 * or rests and makes 5000 pairs of calls for CALL_SIZE bytes. Prints the KiB that are resident. */
#include "common.h"

static char **blocks;
static size_t size, count;

static void *fill_and_free(void *scene)
{
    size_t period = !strcmp(scene, "top") ? count : count / 32;

    EXPECT(period > 0);
    for (size_t i = 0; i < count; i++)
        blocks[i] = memset(must(malloc(size)), 1, size);
    for (size_t i = count; i--;) {
        if (i % period >= period * 55 / 100) {
            free(blocks[i]);
            blocks[i] = NULL;
        }
    }
    return NULL;
}

int main(int argc, char **argv)
{
    long kept;

    EXPECT(argc == 4);
    size = number(argv[2]);
    count = 128 * MIB / size;
    blocks = must(calloc(count, sizeof *blocks));
    if (!strcmp(argv[1], "thread"))
        run_in_thread(fill_and_free, argv[1]);
    else
        fill_and_free(argv[1]);
    if (!strcmp(argv[3], "trim")) {
        long before = resident_kib();

        EXPECT(malloc_trim(0) == 1 || before - resident_kib() < 1024);
    } else {
        sleep(2);
        for (int i = 0; i < 5000; i++)
            free(malloc(number(argv[3])));
    }
    kept = resident_kib();
    for (size_t i = 0; i < count; i++)
        EXPECT(!blocks[i] || is_all(blocks[i], size, 1));
    printf("%ld\n", kept);
}
