/* Every block is live at the peak. LATER is the next version of the program. */
#include <stdlib.h>

static void *volatile blocks[64];
static int count;

#ifdef LATER
#line 500
enum { CACHED = 30 };

static void open_audit(void)
{
    blocks[count++] = malloc(700);
}
#else
enum { CACHED = 10 };

static void open_legacy(void)
{
    blocks[count++] = malloc(300);
}
#endif

static void fill_cache(void)
{
    for (int i = 0; i < CACHED; i++)
        blocks[count++] = malloc(1000);
}

static inline __attribute__((always_inline)) void read_entry(void)
{
    blocks[count++] = malloc(50);
}

static void load_config(void)
{
    read_entry();
}

/* The cache is freed; the log and the configuration leak. */
int main(void)
{
    fill_cache();
#ifdef LATER
    open_audit();
#else
    open_legacy();
#endif
    load_config();
    for (int i = 0; i < CACHED; i++)
        free(blocks[i]);
    return 0;
}
