/* Computes the layout of a page of objects, and writes its headers and signatures. */
#include "designs/object/layout.h"

#include "base/bits.h"

#include <endian.h>

enum { LINK = 8, NUMBER = 4, FLAG = 1, USE_COUNT = 2, LARGEST_PAGE = 1 << 30 };

static size_t header_size(const struct ak_objects_config *config)
{
    const size_t sizes[] = {
        [AK_HEADER_NONE] = 0,
        [AK_HEADER_BASIC] = NUMBER + FLAG,
        [AK_HEADER_EXTENDED] = config->user_bytes + USE_COUNT + NUMBER + FLAG,
        [AK_HEADER_EXTERNAL] = LINK,
    };

    return sizes[config->header];
}

bool ak_layout_init(struct ak_layout *layout, const struct ak_objects_config *config)
{
    size_t s = config->object_size, n = config->objects_per_page, p = config->pad_bytes;
    size_t alignment = ak_max(config->alignment, 1), h;

    /* Then no sum or product below can overflow. */
    if (s < LINK || !n || (unsigned)config->header > AK_HEADER_EXTERNAL ||
        (s | n | p | alignment | config->user_bytes) / 2 >= LARGEST_PAGE)
        return false;
    h = header_size(config);
    *layout = (struct ak_layout){.object = s,
                                 .count = n,
                                 .pad = p,
                                 .header = h,
                                 .left = ak_gap_to(LINK + h + p, alignment),
                                 .inter = ak_gap_to(h + 2 * p + s, alignment),
                                 .block = h + 2 * p + s,
                                 .kind = config->header};
    layout->first = LINK + layout->left + h + p;
    layout->stride = layout->block + layout->inter;
    if (layout->stride > LARGEST_PAGE)
        return false;
    layout->page = LINK + layout->left + n * layout->block + (n - 1) * layout->inter;
    return layout->page <= LARGEST_PAGE;
}

void ak_layout_sign(const struct ak_layout *layout, char *page)
{
    for (size_t i = 0; i < layout->count; i++) {
        char *object = ak_layout_object(layout, page, i);
        size_t gap = i ? layout->inter : layout->left;

        memset(ak_layout_header(layout, object) - gap, AK_SIGN_GAP, gap);
        memset(object - layout->pad, AK_SIGN_PAD, layout->pad);
        memset(object + layout->object, AK_SIGN_PAD, layout->pad);
    }
}

bool ak_layout_pads_are_whole(const struct ak_layout *layout, const char *object)
{
    const unsigned char *before = (const unsigned char *)object - layout->pad;
    const unsigned char *after = (const unsigned char *)object + layout->object;

    for (size_t i = 0; i < layout->pad; i++)
        if (before[i] != AK_SIGN_PAD || after[i] != AK_SIGN_PAD)
            return false;
    return true;
}

static void count_use(char *field)
{
    uint16_t uses;

    memcpy(&uses, field, USE_COUNT);
    uses = htole16((uint16_t)(le16toh(uses) + 1));
    memcpy(field, &uses, USE_COUNT);
}

void ak_layout_mark(const struct ak_layout *layout, char *object, bool in_use, uint32_t number,
                    struct ak_object_record *record)
{
    char *end = object - layout->pad;

    if (layout->kind == AK_HEADER_EXTERNAL) {
        ak_set_link(end - LINK, record);
        return;
    }
    if (layout->kind == AK_HEADER_EXTENDED && in_use)
        count_use(end - FLAG - NUMBER - USE_COUNT);
    number = htole32(number);
    memcpy(end - FLAG - NUMBER, &number, NUMBER);
    end[-FLAG] = (char)in_use;
}

bool ak_layout_says_in_use(const struct ak_layout *layout, const char *object)
{
    const char *end = object - layout->pad;

    return layout->kind == AK_HEADER_EXTERNAL ? ak_link_in(end - LINK) != NULL : end[-FLAG] & 1;
}
