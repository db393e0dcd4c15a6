/* The bytes of one page of objects.
 *
 *   | next page | left gap | header pad object pad | inter gap | header pad object pad | ...
 *
 * With header size h, pad p, object size s, n objects and alignment A:
 *
 *   left = -(8 + h + p) mod A      inter = -(h + 2p + s) mod A
 *   page = 8 + left + n(h + 2p + s) + (n - 1)inter */
#ifndef AK_DESIGNS_OBJECT_LAYOUT_H
#define AK_DESIGNS_OBJECT_LAYOUT_H

#include <allockit/objects.h>
#include <string.h>

struct ak_layout {
    size_t object, count, pad, header, left, inter, page;
    size_t block;  /* h + 2p + s */
    size_t first;  /* from the page's start to its first object */
    size_t stride; /* from one object to the next */
    enum ak_object_header kind;
};

/* False if the configuration is past its limits. */
bool ak_layout_init(struct ak_layout *layout, const struct ak_objects_config *config);

static inline char *ak_layout_object(const struct ak_layout *layout, const char *page, size_t i)
{
    return (char *)page + layout->first + i * layout->stride;
}

static inline char *ak_layout_header(const struct ak_layout *layout, const char *object)
{
    /* As a number, since a validator passes links that may be anything. */
    return (char *)((uintptr_t)object - layout->pad - layout->header);
}

/* The link at the start of a page or a free object, which need not be aligned. */
static inline char *ak_link_in(const char *holder)
{
    char *link;

    memcpy(&link, holder, sizeof link);
    return link;
}

static inline void ak_set_link(char *holder, const void *link)
{
    memcpy(holder, &link, sizeof link);
}

/* Writes the signatures of a page's pads and gaps. */
void ak_layout_sign(const struct ak_layout *layout, char *page);

bool ak_layout_pads_are_whole(const struct ak_layout *layout, const char *object);

/* These two need a layout with headers. A freed object is marked with 0 and NULL. */
void ak_layout_mark(const struct ak_layout *layout, char *object, bool in_use, uint32_t number,
                    struct ak_object_record *record);

bool ak_layout_says_in_use(const struct ak_layout *layout, const char *object);

#endif
