/* Skips allocation wrappers to name a site, and sums the sites that share a name. */
#include "analyze/sites/names.h"

#include "base/table.h"
#include "base/units.h"

#include <fnmatch.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Bare names, matched in any case. "*alloc*" would be too wide: alloc_node is where a person wants
 * to look. */
static const char *const wrapper_functions[] = {
    "*malloc", "*malloc0",      "*malloc_n",      "*calloc",        "*realloc", "*realloc_n",
    "*zalloc", "*mallocraw*",   "*strdup",        "*strndup",       "*memdup",  "*memalign",
    "xalloc",  "*reallocarray", "*aligned_alloc", "*operator new*", "std::*",   "__gnu_cxx::*",
};
/* Only for names without parameters, since a C++ program may have such a namespace of its own. */
static const char *const rust_wrappers[] = {"alloc::*", "<alloc::*", "core::*",
                                            "__rust_*", "__rdl_*",   "__rustc::*"};
static const char *const wrapper_files[] = {"*/include/c++/*", "/rustc/*/library/*"};
static const char *const wrapper_modules[] = {"*/libc.so*", "*/libstdc++.so*", "*/libc++.so*"};

static bool matches_any(const char *text, const char *const *patterns, size_t count)
{
    for (size_t i = 0; text && i < count; i++)
        if (fnmatch(patterns[i], text, FNM_CASEFOLD) == 0)
            return true;
    return false;
}

struct bare_name {
    char text[256];
    bool had_parameters;
};

/* "T ns::f<int>(int)" gives "ns::f": a template's name starts with the type that it returns. */
static struct bare_name bare_name(const char *function)
{
    struct bare_name bare = {0};
    size_t length = 0, depth = 0;

    for (const char *at = function; at && *at && length + 1 < sizeof bare.text; at++) {
        /* Other parentheses hold a decltype, or a scope: "(anonymous namespace)::", "f()::". */
        bare.had_parameters = *at == ')' && depth == 1 && length && at[1] != ':';
        if (bare.had_parameters)
            break;
        if (*at == '<' || *at == '(')
            depth++;
        else if (depth)
            depth -= *at == '>' || *at == ')';
        else if (*at == ' ' && !strstr(bare.text, "operator"))
            length = 0;
        else
            bare.text[length++] = *at;
        bare.text[length] = '\0';
    }
    return bare;
}

bool frame_is_wrapper(const struct frame *frame)
{
    struct bare_name bare = bare_name(frame->function);

    return matches_any(bare.text, wrapper_functions, AK_COUNT(wrapper_functions)) ||
           (!bare.had_parameters &&
            matches_any(frame->function, rust_wrappers, AK_COUNT(rust_wrappers))) ||
           matches_any(frame->file, wrapper_files, AK_COUNT(wrapper_files)) ||
           matches_any(frame->module, wrapper_modules, AK_COUNT(wrapper_modules));
}

struct name frame_name(const struct frame *frame, size_t longest_function)
{
    const char *module = frame->module ? basename(frame->module) : "";
    size_t length = frame->function ? strlen(frame->function) : 0, kept = length;
    struct name name;
    int at;

    if (!length) {
        snprintf(name.text, sizeof name.text, "%s%s0x%" PRIx64, module, *module ? "+" : "",
                 frame->offset);
        return name;
    }
    /* Not in the middle of a character. */
    while (kept > ak_min(longest_function, sizeof name.text / 2) ||
           (kept && (frame->function[kept] & 0xc0) == 0x80))
        kept--;
    at = snprintf(name.text, sizeof name.text, "%.*s%s", (int)kept, frame->function,
                  kept < length ? "..." : "");
    if (frame->file)
        snprintf(name.text + at, sizeof name.text - (size_t)at, " (%s:%" PRIu32 ")",
                 basename(frame->file), frame->line);
    else if (*module)
        snprintf(name.text + at, sizeof name.text - (size_t)at, " (%s)", module);
    return name;
}

enum verdict { UNSEEN, WRAPPER, CALLER };

/* The innermost frame that is not a wrapper, or the innermost of all if there is none. `verdicts`
 * caches frame_is_wrapper by frame number; it may be NULL. */
static struct frame naming_frame(const struct ak_stacks *stacks, uint32_t node, uint8_t *verdicts)
{
    struct frames frames = {stacks, node, 0};
    struct frame innermost = {0}, frame;

    for (bool is_first = true; frames_next(&frames, &frame); is_first = false) {
        enum verdict verdict = verdicts ? verdicts[frame.number] : UNSEEN;

        if (verdict == UNSEEN)
            verdict = frame_is_wrapper(&frame) ? WRAPPER : CALLER;
        if (verdicts)
            verdicts[frame.number] = (uint8_t)verdict;
        /* The way from the entry point to main is not the program's own code. */
        if (verdict == CALLER &&
            (is_first || !frame.function || strcmp(frame.function, "_start") != 0))
            return frame;
        if (is_first)
            innermost = frame;
    }
    return innermost;
}

struct frame site_frame(const struct sites *sites, const struct site *site)
{
    return sites->stacks ? naming_frame(sites->stacks, (uint32_t)site->key, NULL)
                         : (struct frame){0};
}

struct name site_name(const struct sites *sites, const struct site *site, size_t longest_function)
{
    struct name name = {"(no stack)"};

    if (sites->stacks && site->key) {
        struct frame frame = site_frame(sites, site);

        return frame_name(&frame, longest_function);
    }
    if (site->key == OTHER_SIZES)
        return (struct name){"blocks of other sizes"};
    if (!sites->stacks)
        snprintf(name.text, sizeof name.text, "%s-byte blocks", ak_count_text(site->key).text);
    return name;
}

static uint64_t hash_text(uint64_t hash, const char *text)
{
    for (; text && *text; text++)
        hash = ((hash ^ hash >> 32) + (unsigned char)*text) * AK_HASH_FACTOR;
    return hash + 1;
}

/* Equal for two frames that have the same name in full. */
static uint64_t line_hash(const struct frame *frame)
{
    uint64_t hash = frame->function ? frame->line : frame->offset;

    return hash_text(hash_text(hash, frame->function), frame->file ? frame->file : frame->module);
}

struct grouping {
    uint8_t *verdicts;
    struct ak_table by_number, by_hash; /* to an index in the lines, plus 1 */
};

/* The index, plus 1, of the line that names this stack. 0 if memory ran out. */
static uint64_t line_index(struct grouping *grouping, struct sites *lines, uint32_t node)
{
    struct frame frame = naming_frame(lines->stacks, node, grouping->verdicts);
    uint64_t index = ak_table_get(&grouping->by_number, frame.number);
    struct ak_table_entry *entry;

    if (index)
        return index;
    entry = ak_table_claim(&grouping->by_hash, line_hash(&frame));
    if (entry && !entry->value) {
        lines->items[lines->count].key = node;
        entry->value = ++lines->count;
    }
    return entry && ak_table_put(&grouping->by_number, frame.number, entry->value) ? entry->value
                                                                                   : 0;
}

bool sites_by_line(const struct sites *sites, struct sites *lines)
{
    struct grouping grouping = {.verdicts =
                                    calloc(sites->stacks ? frames_limit(sites->stacks) : 1, 1)};
    bool done;

    *lines = (struct sites){sites->stacks, calloc(sites->count + 1, sizeof *lines->items), 0};
    done = lines->items && grouping.verdicts;
    for (const struct site *site = sites->items; done && site < sites->items + sites->count;
         site++) {
        uint64_t index = sites->stacks ? line_index(&grouping, lines, (uint32_t)site->key) : 0;

        if (index)
            site_add(&lines->items[index - 1], site);
        else if (!sites->stacks)
            lines->items[lines->count++] = *site;
        else
            done = false;
    }
    free(grouping.verdicts);
    ak_table_release(&grouping.by_number);
    ak_table_release(&grouping.by_hash);
    return done;
}
