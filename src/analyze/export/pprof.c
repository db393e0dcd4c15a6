/* --export pprof: a profile.proto with a sample for each site, and a value for each measure.
 *
 * The profile carries its own symbols, so a reader never looks for the program. */
#include "analyze/export/format.h"
#include "analyze/export/proto.h"

#include <string.h>

/* The field numbers, a message a line. ID is that of a mapping, a location or a function. */
enum {
    SAMPLE_TYPE = 1,
    SAMPLE,
    MAPPING,
    LOCATION,
    FUNCTION,
    STRING,
    COMMENT = 13,
    DEFAULT_SAMPLE_TYPE
};
enum { TYPE_NAME = 1, TYPE_UNIT };
enum { SAMPLE_LOCATIONS = 1, SAMPLE_VALUES };
enum { ID = 1 };
enum { MAPPING_FILE = 5, MAPPING_BUILD_ID, MAPPING_HAS_FUNCTIONS, MAPPING_HAS_INLINES = 10 };
enum { LOCATION_MAPPING = 2, LOCATION_ADDRESS, LOCATION_LINE };
enum { LINE_FUNCTION = 1, LINE_NUMBER };
enum { FUNCTION_NAME = 2, FUNCTION_FILE = 4 };

struct builder {
    struct proto profile, message, part; /* each goes into the one before */
    uint64_t strings, functions;
    struct ak_table shared; /* a string's index, by the address of a text that stays put */
};

/* Returns the string's index in the profile's string table. */
static uint64_t add_string(struct builder *builder, const char *text)
{
    json_t *clean = cli_json_text(text);

    builder->profile.has_failed |= !clean;
    proto_bytes(&builder->profile, STRING, json_string_value(clean), json_string_length(clean));
    json_decref(clean);
    return builder->strings++;
}

/* As add_string, but adds a text only once for each address. NULL gives the empty string. */
static uint64_t share_string(struct builder *builder, const char *text)
{
    uint64_t index = ak_table_get(&builder->shared, (uintptr_t)text);

    if (text && !index) {
        index = add_string(builder, text);
        builder->profile.has_failed |= !ak_table_put(&builder->shared, (uintptr_t)text, index);
    }
    return index;
}

static void add_sample_types(struct builder *builder, const struct sites *sites, enum measure usual)
{
    for (enum measure i = 0; i < ALL_MEASURES; i++) {
        const char *unit;

        if (!sites_have(sites, i))
            continue;
        unit = strstr(measure_names[i], "bytes") ? "bytes" : "count";
        proto_number(&builder->message, TYPE_NAME, share_string(builder, measure_names[i]));
        proto_number(&builder->message, TYPE_UNIT, share_string(builder, unit));
        proto_move(&builder->profile, SAMPLE_TYPE, &builder->message);
    }
    proto_number(&builder->profile, DEFAULT_SAMPLE_TYPE,
                 share_string(builder, measure_names[usual]));
}

static void add_mapping(struct builder *builder, uint32_t id, struct ak_module module)
{
    proto_number(&builder->message, ID, id);
    proto_number(&builder->message, MAPPING_FILE, share_string(builder, module.path));
    proto_number(&builder->message, MAPPING_BUILD_ID, share_string(builder, module.build_id));
    for (unsigned flag = MAPPING_HAS_FUNCTIONS; flag <= MAPPING_HAS_INLINES; flag++)
        proto_number(&builder->message, flag, true);
    proto_move(&builder->profile, MAPPING, &builder->message);
}

/* The first mapping is taken for the program. It is also that of every location with no module. */
static void add_mappings(struct builder *builder, const struct analysis *analysis)
{
    const struct ak_recording_info *info = analysis->profile->info;
    const struct ak_stacks *stacks = analysis->sites.stacks;
    const char *program = info->has_start ? info->start.executable : analysis->outcome.path;

    add_mapping(builder, 1, (struct ak_module){.path = program});
    for (uint32_t i = 1; stacks && i <= stacks->module_count; i++)
        add_mapping(builder, i + 1, stacks->modules[i]);
}

/* Adds to the location that is being built. `name` and `file` are indexes of strings. */
static void add_line(struct builder *builder, uint64_t name, uint64_t file, uint32_t line)
{
    proto_number(&builder->part, ID, ++builder->functions);
    proto_number(&builder->part, FUNCTION_NAME, name);
    proto_number(&builder->part, FUNCTION_FILE, file);
    proto_move(&builder->profile, FUNCTION, &builder->part);
    proto_number(&builder->part, LINE_FUNCTION, builder->functions);
    proto_number(&builder->part, LINE_NUMBER, line);
    proto_move(&builder->message, LOCATION_LINE, &builder->part);
}

static void finish_location(struct builder *builder, uint64_t id, struct ak_frame real)
{
    proto_number(&builder->message, ID, id);
    proto_number(&builder->message, LOCATION_MAPPING, real.module + 1UL);
    proto_number(&builder->message, LOCATION_ADDRESS, real.offset);
    proto_move(&builder->profile, LOCATION, &builder->message);
}

/* The location that stands for the callers of a cut stack. */
static uint64_t cut_location(const struct ak_stacks *stacks)
{
    return (stacks ? stacks->frame_count : 0) + 2UL;
}

/* A location for each frame of the stacks, whose id is the frame's number plus 1. */
static void add_locations(struct builder *builder, const struct ak_stacks *stacks)
{
    struct ak_table seen = {0};

    for (uint32_t node = 1; node <= stacks->node_count; node++) {
        uint32_t number = stacks->nodes[node].frame;
        struct frames frames = {stacks, node, 0};
        struct frame frame = {.is_inlined = true};

        if (ak_table_get(&seen, number))
            continue;
        builder->profile.has_failed |= !ak_table_put(&seen, number, true);
        while (frame.is_inlined && frames_next(&frames, &frame)) {
            uint64_t name = frame.function ? share_string(builder, frame.function)
                                           : add_string(builder, frame_name(&frame, SIZE_MAX).text);

            add_line(builder, name, share_string(builder, frame.file), frame.line);
        }
        finish_location(builder, number + 1UL, stacks->frames[number]);
    }
    ak_table_release(&seen);
    add_line(builder, share_string(builder, CUT_NAME), 0, 0);
    finish_location(builder, cut_location(stacks), (struct ak_frame){0});
}

/* A site with no stack gets a location of its own, past those of the frames. */
static void add_sample(struct builder *builder, const struct sites *sites, size_t index)
{
    const struct ak_stacks *stacks = sites->stacks;
    const struct site *site = &sites->items[index];

    if (stacks && site->key) {
        for (uint64_t node = site->key; node; node = stacks->nodes[node].parent)
            proto_varint(&builder->part, stacks->nodes[node].frame + 1UL);
        if (stacks->nodes[site->key].is_cut)
            proto_varint(&builder->part, cut_location(stacks));
    } else {
        uint64_t id = cut_location(stacks) + 1 + index;

        add_line(builder, add_string(builder, site_name(sites, site, SIZE_MAX).text), 0, 0);
        finish_location(builder, id, (struct ak_frame){0});
        proto_varint(&builder->part, id);
    }
    proto_move(&builder->message, SAMPLE_LOCATIONS, &builder->part);
    for (enum measure i = 0; i < MEASURES; i++)
        proto_varint(&builder->part, ak_min(site->measures[i], INT64_MAX));
    if (sites->has_at)
        proto_varint(&builder->part, ak_min(site->measures[LIVE_BYTES], INT64_MAX));
    if (sites->has_range)
        proto_varint(&builder->part, (uint64_t)site_growth(site));
    proto_move(&builder->message, SAMPLE_VALUES, &builder->part);
    proto_move(&builder->profile, SAMPLE, &builder->message);
}

bool export_pprof(FILE *out, const struct export_source *source, struct ak_error *error)
{
    const struct sites *sites = &source->analysis->sites;
    const struct ak_warnings *warnings = &source->input->survey.warnings;
    struct builder builder = {0};
    bool done;

    add_string(&builder, "");
    add_sample_types(&builder, sites, source->measure);
    add_mappings(&builder, source->analysis);
    if (sites->stacks)
        add_locations(&builder, sites->stacks);
    for (size_t i = 0; i < sites->count; i++)
        add_sample(&builder, sites, i);
    for (size_t i = 0; i < warnings->stored_count; i++)
        proto_number(&builder.profile, COMMENT, add_string(&builder, warnings->stored[i].text));
    done = proto_write_gzip(&builder.profile, out);
    ak_array_release(&builder.profile.bytes);
    ak_array_release(&builder.message.bytes);
    ak_array_release(&builder.part.bytes);
    ak_table_release(&builder.shared);
    return done || ak_fail(error, "out of memory");
}
