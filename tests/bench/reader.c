/* Times the trace reader and an fscanf loop like mdriver's on one canonical trace, in turns. */
#include "base/system.h"

#include <allockit/trace.h>
#include <stdio.h>
#include <stdlib.h>

enum { ROUNDS = 11, BATCH = 4096 };

/* Both readers must agree on it. The reader fills an array, so its sum is taken in an untimed run.
 */
struct tally {
    uint64_t ops, sum;
};

static struct tally with_fscanf(const char *path)
{
    struct tally tally = {0};
    FILE *file = fopen(path, "r");
    unsigned long id, size;
    char kind[2];

    if (!file)
        return tally;
    /* NOLINTBEGIN(cert-err34-c): fscanf is what is being measured */
    if (fscanf(file, "%*d %*d %*d %*d") == 0) {
        while (fscanf(file, "%1s", kind) == 1) {
            size = 0;
            if ((*kind == 'f' ? fscanf(file, "%lu", &id) : fscanf(file, "%lu %lu", &id, &size)) < 1)
                break;
            tally.ops++;
            tally.sum += id + size;
        }
    }
    /* NOLINTEND(cert-err34-c) */
    fclose(file);
    return tally;
}

static struct tally with_reader(const char *path, bool summed)
{
    static struct ak_op ops[BATCH];
    struct ak_reader *reader = ak_reader_open(path, 0, NULL);
    struct tally tally = {0};
    ptrdiff_t count;

    while (reader && (count = ak_reader_read(reader, ops, BATCH, NULL)) > 0) {
        for (ptrdiff_t i = 0; summed && i < count; i++)
            tally.sum += ops[i].id + ops[i].size;
        tally.ops += (uint64_t)count;
    }
    ak_reader_close(reader);
    return tally;
}

static int compare_doubles(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(double *values)
{
    qsort(values, ROUNDS, sizeof *values, compare_doubles);
    return values[ROUNDS / 2];
}

int main(int argc, char **argv)
{
    double slow[ROUNDS], fast[ROUNDS], ratios[ROUNDS];
    struct tally expected = {0};

    if (argc != 2) {
        fputs("usage: reader TRACE\n", stderr);
        return 2;
    }
    for (int round = 0; round < ROUNDS; round++) {
        uint64_t start = ak_now_ns(), middle;
        struct tally actual;

        expected = with_fscanf(argv[1]);
        middle = ak_now_ns();
        actual = with_reader(argv[1], false);
        fast[round] = (double)(ak_now_ns() - middle) / (double)actual.ops;
        slow[round] = (double)(middle - start) / (double)expected.ops;
        ratios[round] = slow[round] / fast[round];
        if (!actual.ops || actual.ops != expected.ops ||
            with_reader(argv[1], true).sum != expected.sum) {
            fprintf(stderr, "reader: the two do not read the same ops from %s\n", argv[1]);
            return 1;
        }
    }
    printf("%10llu %14.1f %14.1f %8.1f\n", (unsigned long long)expected.ops, median(slow),
           median(fast), median(ratios));
    return 0;
}
