/* peak MIB exit|_exit|kill|thread|PROGRAM [ARG...]: touches that much memory that is not from
 * malloc, gives it back, and makes some small calls. Then it writes its peak RSS in KiB, as the
 * kernel has it, to the file peak.MIB, and ends in that way or by an exec. `thread`
 * exits from a second thread after the first has ended. */
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static char **arguments;
static pthread_t first;

static void write_peak(void)
{
    FILE *status = fopen("/proc/thread-self/status", "r"), *out;
    char line[256];

    snprintf(line, sizeof line, "peak.%s", arguments[1]);
    out = fopen(line, "w");
    while (fgets(line, sizeof line, status))
        if (!strncmp(line, "VmHWM:", 6))
            fprintf(out, "%ld\n", strtol(line + 6, NULL, 10));
    fclose(out);
    fclose(status);
}

static void *work(void *is_second)
{
    size_t bytes = strtoul(arguments[1], NULL, 10) << 20;
    const char *ending = arguments[2];

    if (is_second)
        pthread_join(first, NULL);
    munmap(mmap(NULL, bytes, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0), bytes);
    for (int i = 0; i < 1000; i++)
        free(malloc(100));
    write_peak();
    if (is_second || !strcmp(ending, "exit"))
        exit(0);
    if (!strcmp(ending, "_exit"))
        _exit(0);
    if (!strcmp(ending, "kill"))
        raise(SIGKILL);
    execv(ending, arguments + 2);
    abort();
}

int main(int argc, char **argv)
{
    pthread_t second;

    if (argc < 3)
        return 2;
    arguments = argv;
    first = pthread_self();
    if (strcmp(argv[2], "thread") != 0)
        work(NULL);
    pthread_create(&second, NULL, work, &first);
    pthread_exit(NULL);
}
