/* A service with a full cache. It does what each line of its input says, and echoes the line. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

enum { ENTRIES = 20000, KEY_BYTES = 200, VALUE_BYTES = 1000, AUDIT_BYTES = 600 };
enum { RESERVE_BYTES = 32 << 20, CHURN = 20 };

static struct {
    void *key, *value;
} cache[ENTRIES];
static char *reserve;
static void *volatile last;

static void make_key(size_t entry)
{
    free(cache[entry].key);
    cache[entry].key = memset(malloc(KEY_BYTES), 1, KEY_BYTES);
}

static void make_value(size_t entry)
{
    free(cache[entry].value);
    cache[entry].value = memset(malloc(VALUE_BYTES), 1, VALUE_BYTES);
}

static void audit(void)
{
    last = memset(malloc(AUDIT_BYTES), 1, AUDIT_BYTES);
}

static void parse(void)
{
    free(last = malloc(80));
}

static void serve(const char *order)
{
    for (size_t i = 0; i < ENTRIES; i++) {
        for (int k = strstr(order, "churn") ? CHURN : 1; k; k--)
            parse();
        if (strstr(order, "renew")) {
            make_key(i);
            make_value(i);
        }
        if (strstr(order, "leak"))
            audit();
    }
}

int main(void)
{
    char order[80];

    prctl(PR_SET_PTRACER, PR_SET_PTRACER_ANY);
    reserve = malloc(RESERVE_BYTES);
    serve("renew");
    while (fgets(order, sizeof order, stdin)) {
        if (strstr(order, "touch"))
            memset(reserve, 1, RESERVE_BYTES);
        if (strstr(order, "fork") && fork())
            continue;
        if (!strstr(order, "rest"))
            serve(order);
        fputs(order, stdout);
        fflush(stdout);
    }
    return 0;
}
