/* mem_map and mem_unmap, with the checks of the drivers that have them.
 *
 * Those know pages and not calls: any mapped pages may be unmapped together, and a payload may span
 * two mappings that adjoin. So the tree holds runs of pages, by their ends, and no two runs adjoin.
 */
#include "lab/pages.h"

#include "base/tree.h"
#include "base/units.h"
#include "lab/headers/memlib.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>

struct run {
    uintptr_t start, end;
};

static struct {
    struct ak_heap *heap;
    struct ak_lab_memory_terms terms;
    struct ak_tree runs;
    struct run recent; /* the one that was last found, or empty */
    size_t bytes;
    uint64_t calls; /* of mem_map */
} pages;

#define REJECT(...)                                                                                \
    do {                                                                                           \
        struct ak_error fault;                                                                     \
                                                                                                   \
        ak_error_set(&fault, __VA_ARGS__);                                                         \
        pages.terms.reject(&fault);                                                                \
    } while (0)

/* The first run that ends above `address`; empty if there is none. */
static struct run run_from(uintptr_t address)
{
    struct ak_tree_item item;

    if (!ak_tree_find(&pages.runs, (struct ak_tree_key){0, (uint64_t)address + 1}, 0, &item))
        return (struct run){0};
    return (struct run){(uintptr_t)(item.key.minor - item.size), (uintptr_t)item.key.minor};
}

static void add_run(struct run run)
{
    struct ak_tree_item item = {.key = {0, run.end}, .size = run.end - run.start};

    if (item.size && !ak_tree_insert(&pages.runs, item))
        REJECT("out of memory for the table of mapped pages");
}

static void remove_run(struct run run)
{
    ak_tree_remove(&pages.runs, (struct ak_tree_key){0, run.end});
    pages.recent = (struct run){0};
}

static void add_merged(struct run run)
{
    struct run below = run_from(run.start - 1), above = run_from(run.end);

    if (below.end == run.start) {
        remove_run(below);
        run.start = below.start;
    }
    if (above.start == run.end) {
        remove_run(above);
        run.end = above.end;
    }
    add_run(run);
}

static void give_back(struct run run)
{
    if (munmap((void *)run.start, run.end - run.start) != 0)
        REJECT("mem_unmap was refused by the system: %s", strerror(errno));
    pages.bytes -= run.end - run.start;
    pages.heap->counters.heap_bytes -= run.end - run.start;
}

static void insist_on_whole_pages(const char *call, const void *start, size_t bytes)
{
    if ((uintptr_t)start % mem_pagesize())
        REJECT("%s was given %p, which is not the start of a page", call, start);
    if (!bytes || bytes % mem_pagesize())
        REJECT("%s was given %zu bytes, which is not one or more whole pages of %zu", call, bytes,
               mem_pagesize());
}

void ak_lab_pages_init(struct ak_heap *heap, const struct ak_lab_memory_terms *terms)
{
    pages.heap = heap;
    pages.terms = *terms;
}

size_t ak_lab_pages_after(const void *address)
{
    uintptr_t at = (uintptr_t)address;

    if (at < pages.recent.start || at >= pages.recent.end)
        pages.recent = run_from(at);
    return pages.recent.start <= at && at < pages.recent.end ? pages.recent.end - at : 0;
}

size_t ak_lab_pages_bytes(void)
{
    return pages.bytes;
}

bool ak_lab_pages_were_mapped(void)
{
    return pages.calls != 0;
}

void ak_lab_pages_reset(void)
{
    for (struct run run; (run = run_from(0)).end;) {
        remove_run(run);
        give_back(run);
    }
    pages.calls = 0;
}

void *mem_map(size_t bytes)
{
    void *start;

    insist_on_whole_pages("mem_map", NULL, bytes);
    if (bytes > pages.terms.limit - pages.bytes)
        REJECT("out of memory: mem_map of %zu bytes would take the heap past its limit of %s",
               bytes, ak_bytes_text(pages.terms.limit).text);
    /* As under the driver, a page of someone else's now and then keeps the mappings apart. */
    if (ak_is_power_of_two(++pages.calls))
        (void)mmap(NULL, mem_pagesize(), PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    start = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE,
                 -1, 0);
    if (start == MAP_FAILED)
        REJECT("out of memory: mem_map of %zu bytes was refused by the system", bytes);
    add_merged((struct run){(uintptr_t)start, (uintptr_t)start + bytes});
    pages.bytes += bytes;
    pages.heap->counters.heap_bytes += bytes;
    return start;
}

void mem_unmap(void *start, size_t bytes)
{
    struct run gone = {(uintptr_t)start, (uintptr_t)start + bytes}, run = run_from(gone.start);
    size_t mapped = ak_lab_pages_after(start);

    insist_on_whole_pages("mem_unmap", start, bytes);
    if (bytes > mapped)
        REJECT("mem_unmap was given %zu bytes at %p, but the page at %p is not mapped", bytes,
               start, (void *)(gone.start + mapped));
    remove_run(run);
    add_run((struct run){run.start, gone.start});
    add_run((struct run){gone.end, run.end});
    give_back(gone);
}

int mem_is_mapped(void *start, size_t bytes)
{
    insist_on_whole_pages("mem_is_mapped", start, bytes ? bytes : mem_pagesize());
    return bytes <= ak_lab_pages_after(start);
}
