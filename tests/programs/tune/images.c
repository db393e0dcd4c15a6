/* Needs 160 MiB if glibc's mmap threshold is free to rise, and half of that if it is fixed low.
 * If it has arguments, it writes them to the file "ran". */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { IMAGES = 40, LARGER_IMAGES = 26 };

static void *volatile kept, *volatile images[IMAGES];

static void *touched(size_t size)
{
    kept = malloc(size);
    return memset(kept, 1, size);
}

int main(int argc, char **argv)
{
    FILE *file = argc > 1 ? fopen("ran", "w") : NULL;

    for (int i = 0; file && i < argc; i++)
        fprintf(file, "<%s>", argv[i]);
    free(touched(20 << 20));
    for (int i = 0; i < IMAGES; i++) {
        images[i] = touched(2 << 20);
        touched(5000);
    }
    for (int i = 0; i < IMAGES; i++)
        free(images[i]);
    /* These fit none of the holes. */
    for (int i = 0; i < LARGER_IMAGES; i++)
        touched(3 << 20);
    return file && fclose(file) != 0;
}
