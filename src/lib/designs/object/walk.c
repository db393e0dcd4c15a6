/* An object allocator's runs as blocks of a heap. A block is an object with its header and pads,
 * and all between blocks is overhead. */
#include "designs/object/objects.h"

struct cursor {
    const struct ak_objects *self;
    const struct ak_walk *walk;
    struct ak_run *run;
    size_t region;
    char *at; /* all before it has been visited */
};

static bool visit(struct cursor *cursor, struct ak_block block, const char *fault)
{
    block.region = cursor->region;
    cursor->at += block.size;
    return fault ? ak_broken(cursor->walk->error, &block, fault)
                 : cursor->walk->visit(&block, cursor->walk->context);
}

static bool skip_to(struct cursor *cursor, const char *end)
{
    size_t size = (size_t)(end - cursor->at);

    return !size || visit(cursor, ak_describe_overhead(cursor->run, cursor->at, size), NULL);
}

static const char *fault_in(const struct ak_objects *self, const char *object, bool in_use)
{
    const struct ak_layout *layout = &self->runs.layout;

    if (self->debug && !ak_layout_pads_are_whole(layout, object))
        return "one of its pads was overwritten";
    if (layout->header && ak_layout_says_in_use(layout, object) != in_use)
        return "its header is wrong about whether it is in use";
    return NULL;
}

static bool walk_page(struct cursor *cursor, char *page)
{
    const struct ak_layout *layout = &cursor->self->runs.layout;
    struct ak_bit bit = ak_page_bit(&cursor->self->runs, page);

    for (size_t i = 0; ak_bit_is_set(bit) && i < layout->count; i++) {
        char *object = ak_layout_object(layout, page, i), *start = ak_layout_header(layout, object);
        bool in_use = ak_bit_is_set(ak_bit_on_page(bit, i));

        if (!skip_to(cursor, start) ||
            !visit(cursor, ak_describe(cursor->run, start, layout->block, in_use ? object : NULL),
                   fault_in(cursor->self, object, in_use)))
            return false;
    }
    return true;
}

static bool page_list_is_whole(const struct ak_objects *self)
{
    size_t count = 0;

    for (const char *page = self->page_list; page; page = ak_link_in(page)) {
        struct ak_bit bit = ak_page_bit(&self->runs, page);

        if (!ak_bit_is_set(bit) || (size_t)(page - bit.run->pages) % self->runs.page_stride ||
            ++count > self->stats.pages_in_use)
            return false;
    }
    return count == self->stats.pages_in_use;
}

/* Before anything follows a run's pointers. */
static bool runs_are_whole(const struct ak_runs *runs)
{
    size_t bytes = 0;

    for (const struct ak_run *run = runs->newest; run; run = run->next)
        if (ak_run_of(runs->directory, run) != run || run->owner != runs ||
            run->pages != ak_runs_first_page(runs, run) || (bytes += runs->run_size) > runs->bytes)
            return false;
    return bytes == runs->bytes;
}

bool ak_objects_walk(const struct ak_objects *self, size_t *region, const struct ak_walk *walk)
{
    const char *broken = !runs_are_whole(&self->runs)  ? "run"
                         : !page_list_is_whole(self)   ? "page"
                         : !ak_objects_sync_bits(self) ? "free"
                                                       : NULL;

    if (broken)
        return ak_fail(walk->error, "the %s list of the %zu-byte objects has a broken link", broken,
                       self->stats.object_size);
    for (struct ak_run *run = self->runs.newest; run; run = run->next) {
        struct cursor cursor = {self, walk, run, (*region)++, (char *)run};

        for (size_t page = 0; page < self->runs.pages_per_run; page++)
            if (!walk_page(&cursor, ak_run_page(run, page)))
                return false;
        if (!skip_to(&cursor, (char *)run + self->runs.run_size))
            return false;
    }
    return true;
}
