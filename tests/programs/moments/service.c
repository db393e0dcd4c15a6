/* A service with a spike at its start and a tidy shutdown. Its argument names what else it does. */
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { REQUESTS = 20000, SPIKE = 50 << 20 };

static void *kept[10 * REQUESTS];
static size_t kept_count;

static void parse_config(void)
{
    free(memset(malloc(SPIKE), 1, SPIKE));
}

static void handle_request(void)
{
    free(malloc(300));
}

static void remember(size_t size)
{
    kept[kept_count++] = memset(malloc(size), 1, size);
}

static void forget_all(void)
{
    while (kept_count)
        free(kept[--kept_count]);
}

static void extend_log(size_t size)
{
    kept[0] = realloc(kept[0], size);
    kept_count = 1;
}

static void serve(const char *habit, int request)
{
    handle_request();
    if (!strcmp(habit, "leak") || !strcmp(habit, "saw"))
        remember(1000);
    if (!strcmp(habit, "saw") && request % 7000 == 6999)
        forget_all();
    if (!strcmp(habit, "trifle"))
        remember(1);
    if (!strcmp(habit, "doubling") && !(request & (request - 1)))
        extend_log(request * 1000UL + 1);
    if (!strcmp(habit, "late-load") && request == REQUESTS - 100)
        for (int i = 0; i < REQUESTS / 4; i++)
            remember(1000);
    if (!strcmp(habit, "slow-leak") && request % 100 == 0) {
        remember(10000);
        usleep(10000);
    }
}

static void replace_in_child(void)
{
    while (kept_count < REQUESTS)
        remember(1000);
    if (fork()) {
        wait(NULL);
        return;
    }
    for (kept_count = 0; kept_count < REQUESTS; remember(1000))
        free(kept[kept_count]);
    _exit(0);
}

int main(int argc, char **argv)
{
    const char *habit = argc > 1 ? argv[1] : "leak";

    parse_config();
    if (!strcmp(habit, "replace"))
        replace_in_child();
    for (int i = 0; !strcmp(habit, "load") && i < 4 * REQUESTS; i++)
        remember(100);
    for (int i = 0; !strcmp(habit, "slow-leak") && i < 10 * REQUESTS; i++)
        handle_request();
    if (!strcmp(habit, "load-and-wait")) {
        while (kept_count < REQUESTS)
            remember(1000);
        return usleep(500000);
    }
    for (int i = 0; i < REQUESTS; i++)
        serve(habit, i);
    forget_all();
    return 0;
}
