/* scribble zeros|ones|noise|ahead|events SEED: overwrites its ring in that way between two
 * runs of allocations, and then says "finished". */
#include "find_ring.h"

static uint64_t state;

static uint64_t noise(void)
{
    state = state * 6364136223846793005U + 1442695040888963407U;
    return state ^ state >> 29;
}

/* Small numbers name threads and frames that exist, and large ones do not. */
static uint64_t any_number(void)
{
    return noise() % 2 ? noise() : noise() % 3;
}

/* These are committed as real ones are, so that the collector reads every one. */
static void post_nonsense(struct ring *ring)
{
    for (int i = 0; i < RING_SLOTS / 8; i++) {
        uint64_t ticket = ring->head++;
        struct event *event = ring_slot(ring, ticket);

        for (int word = 0; word < EVENT_WORDS; word++)
            event->words[word] = any_number();
        event->tag = tag_make(noise() % 16, noise() % 32, noise() % 128, (uint16_t)any_number(),
                              any_number() % MAX_THREAD_SLOTS) |
                     ticket_stamp(ticket);
    }
}

static void churn(int count)
{
    for (int i = 0; i < count; i++)
        free(malloc(100));
}

int main(int argc, char **argv)
{
    struct ring *ring = find_ring();

    if (argc != 3)
        return 2;
    state = strtoull(argv[2], NULL, 10);
    churn(1000);
    if (!strcmp(argv[1], "zeros"))
        memset(ring, 0, sizeof *ring);
    if (!strcmp(argv[1], "ones"))
        memset(ring, 0xff, sizeof *ring);
    for (size_t i = 0; !strcmp(argv[1], "noise") && i < sizeof *ring; i++)
        ((unsigned char *)ring)[i] = (unsigned char)noise();
    if (!strcmp(argv[1], "ahead"))
        ring->head += 10 * RING_SLOTS;
    if (!strcmp(argv[1], "events"))
        post_nonsense(ring);
    churn(RING_SLOTS);
    puts("finished");
    return 0;
}
