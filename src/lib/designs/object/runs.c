/* Maps the runs that pages of objects are cut from, and finds an address's in-use bit. */
#include "designs/object/runs.h"

#include "base/memory.h"

static size_t alignment_of_pages(size_t alignment)
{
    return alignment > 1 ? alignment : sizeof(void *);
}

static size_t head_size(const struct ak_layout *layout, size_t pages)
{
    return sizeof(struct ak_run) + (pages * (layout->count + 1) + 7) / 8;
}

/* Wherever the run is mapped, its first page can be aligned within this. */
static size_t bytes_for(const struct ak_layout *layout, size_t alignment, size_t pages)
{
    return head_size(layout, pages) + alignment - 1 +
           (pages - 1) * ak_round_up(layout->page, alignment) + layout->page;
}

size_t ak_runs_least_size(const struct ak_layout *layout, size_t alignment)
{
    return ak_round_up(bytes_for(layout, alignment_of_pages(alignment), 1), AK_PAGE);
}

void ak_runs_init(struct ak_runs *runs, size_t alignment, struct ak_table *directory)
{
    runs->directory = directory;
    runs->alignment = alignment_of_pages(alignment);
    runs->page_stride = ak_round_up(runs->layout.page, runs->alignment);
    runs->run_size = ak_runs_least_size(&runs->layout, alignment);
    runs->pages_per_run = 1;
    while (bytes_for(&runs->layout, runs->alignment, runs->pages_per_run + 1) <= runs->run_size)
        runs->pages_per_run++;
}

static struct ak_bit bit_of_page(struct ak_run *run, size_t page)
{
    return (struct ak_bit){run, page * (run->owner->layout.count + 1)};
}

struct ak_bit ak_page_bit(const struct ak_runs *runs, const void *address)
{
    struct ak_run *run = ak_run_of(runs->directory, address);
    size_t page;

    if (!run || run->owner != runs)
        return (struct ak_bit){0};
    page = ((uintptr_t)address - (uintptr_t)run->pages) / runs->page_stride;
    return page < runs->pages_per_run ? bit_of_page(run, page) : (struct ak_bit){0};
}

struct ak_bit ak_object_bit(const struct ak_runs *runs, const void *address)
{
    const struct ak_layout *layout = &runs->layout;
    struct ak_bit page = ak_page_bit(runs, address);
    size_t offset;

    if (!ak_bit_is_set(page))
        return (struct ak_bit){0};
    offset = (size_t)((const char *)address - page.run->pages) % runs->page_stride - layout->first;
    if (offset % layout->stride || offset / layout->stride >= layout->count)
        return (struct ak_bit){0};
    return ak_bit_on_page(page, offset / layout->stride);
}

static size_t count_pages_in_use(struct ak_run *run)
{
    size_t count = 0;

    for (size_t page = 0; page < run->owner->pages_per_run; page++)
        count += ak_bit_is_set(bit_of_page(run, page));
    return count;
}

static void list_spare_pages(struct ak_runs *runs, struct ak_run *run)
{
    for (size_t page = runs->pages_per_run; page--;) {
        if (!ak_bit_is_set(bit_of_page(run, page))) {
            ak_set_link(ak_run_page(run, page), runs->spare);
            runs->spare = ak_run_page(run, page);
        }
    }
}

/* Unmaps the run that `link` points to. */
static void drop(struct ak_runs *runs, struct ak_run **link)
{
    struct ak_run *run = *link;

    *link = run->next;
    for (size_t offset = 0; offset < runs->run_size; offset += AK_PAGE)
        ak_table_take(runs->directory, ((uintptr_t)run + offset) / AK_PAGE);
    ak_unmap(run, runs->run_size);
    runs->bytes -= runs->run_size;
}

char *ak_runs_first_page(const struct ak_runs *runs, const struct ak_run *run)
{
    char *head_end = (char *)run + head_size(&runs->layout, runs->pages_per_run);

    return head_end + ak_gap_to((uintptr_t)head_end, runs->alignment);
}

static bool add_run(struct ak_runs *runs)
{
    struct ak_run *run = ak_map(runs->run_size);

    if (!run)
        return false;
    run->owner = runs;
    run->next = runs->newest;
    run->pages = ak_runs_first_page(runs, run);
    runs->newest = run;
    runs->bytes += runs->run_size;
    for (size_t offset = 0; offset < runs->run_size; offset += AK_PAGE) {
        if (!ak_table_put(runs->directory, ((uintptr_t)run + offset) / AK_PAGE, (uintptr_t)run)) {
            drop(runs, &runs->newest);
            return false;
        }
    }
    list_spare_pages(runs, run);
    return true;
}

char *ak_runs_take_page(struct ak_runs *runs)
{
    char *page;

    if (!runs->spare && !add_run(runs))
        return NULL;
    page = runs->spare;
    runs->spare = ak_link_in(page);
    ak_bit_put(ak_page_bit(runs, page), true);
    return page;
}

void ak_runs_collect(struct ak_runs *runs)
{
    runs->spare = NULL;
    for (struct ak_run **link = &runs->newest; *link;) {
        if (count_pages_in_use(*link)) {
            list_spare_pages(runs, *link);
            link = &(*link)->next;
        } else {
            drop(runs, link);
        }
    }
}

void ak_runs_release(struct ak_runs *runs)
{
    while (runs->newest)
        drop(runs, &runs->newest);
}
