/* A planted cause of fragmentation. Each request leaves a small log entry among buffers that are
 * freed later, while an index holds many more bytes, densely. With any argument the program is
 * fixed: it takes all the entries in one block. */
#include <stdlib.h>

enum { REQUESTS = 2000, BUFFERS = 31, SIZE = 128, NODES = 16384, NODE_SIZE = 1000 };

static void *nodes[NODES], *entries[REQUESTS], *buffers[REQUESTS][BUFFERS];

static void build_index(void)
{
    for (int i = 0; i < NODES; i++)
        nodes[i] = malloc(NODE_SIZE); /* dense */
}

static void *log_request(void)
{
    return malloc(SIZE); /* sparse */
}

static void read_request(int request)
{
    for (int i = 0; i < BUFFERS; i++)
        buffers[request][i] = malloc(SIZE);
}

int main(int argc, char **argv)
{
    char *log = argc > 1 ? calloc(REQUESTS, SIZE) : NULL;

    (void)argv;
    build_index();
    for (int request = 0; request < REQUESTS; request++) {
        read_request(request);
        entries[request] = log ? log + (size_t)request * SIZE : log_request();
    }
    for (int request = 0; request < REQUESTS; request++)
        for (int i = 0; i < BUFFERS; i++)
            free(buffers[request][i]);
    for (int i = 0; i < NODES; i++)
        free(nodes[i]);
    for (int request = 0; !log && request < REQUESTS; request++)
        free(entries[request]);
    free(log);
    return 0;
}
