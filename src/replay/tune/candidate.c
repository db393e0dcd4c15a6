/* Builds a candidate's settings, its spec, and the environment that gives it to a real run. */
#include "replay/tune/candidate.h"

#include "cli/message.h"
#include "cli/settings.h"
#include "replay/tune/knobs.h"

#include <envz.h>
#include <stdlib.h>

static bool put(struct ak_settings *settings, const char *name, const char *value)
{
    return envz_add(&settings->items, &settings->bytes, name, value) == 0;
}

static bool merge(struct ak_settings *settings, const char *items, size_t bytes)
{
    return envz_merge(&settings->items, &settings->bytes, items, bytes, true) == 0;
}

/* An option goes after those that its variable has already, where it overrides them. */
static bool turn(struct ak_settings *settings, const struct ak_settings *recorded,
                 const char *setting)
{
    const char *before = envz_entry(settings->items, settings->bytes, setting);
    char separator = ak_setting_separator(setting), *joined;
    bool done;

    if (!before)
        before = envz_entry(recorded->items, recorded->bytes, setting);
    if (!before || !separator)
        return merge(settings, setting, strlen(setting) + 1);
    if (asprintf(&joined, "%s%c%s", before, separator, strchr(setting, '=') + 1) < 0)
        return false;
    done = merge(settings, joined, strlen(joined) + 1);
    free(joined);
    return done;
}

/* As -a would take it. */
static char *make_name(const char *base, const struct ak_settings *settings)
{
    const char *colon = cli_settings_start(base);
    size_t length = colon && settings->bytes ? (size_t)(colon - base) : strlen(base);
    char *name = calloc(length + settings->bytes + 1, 1);

    if (name)
        snprintf(name, length + 1, "%s", base);
    if (name && settings->bytes) {
        name[length] = ':';
        argz_stringify(memcpy(name + length + 1, settings->items, settings->bytes), settings->bytes,
                       ',');
    }
    return name;
}

/* A program that is linked to another malloc gets glibc's only if that is preloaded. */
static bool may_bring_a_malloc(const struct ak_start_info *start)
{
    const char *name = cli_allocator_named_for(start->allocator);

    return start->has_preloaded_libc || !name || strcmp(name, "system") != 0;
}

/* LD_PRELOAD splits at a space, and LD_LIBRARY_PATH does not. */
static bool put_preload(struct ak_settings *environment, const char *library)
{
    char *folder;
    bool done;

    if (!strchr(library, ' '))
        return put(environment, "LD_PRELOAD", library);
    folder = strndup(library, (size_t)(strrchr(library, '/') - library));
    done = folder && put(environment, "LD_LIBRARY_PATH", folder) &&
           put(environment, "LD_PRELOAD", basename(library));
    free(folder);
    return done;
}

static bool make_environment(struct candidate *candidate, const struct ak_start_info *start,
                             const struct ak_settings *recorded)
{
    const struct ak_allocator *allocator = &candidate->allocator;
    struct ak_settings *environment = &candidate->environment;

    if ((allocator->preload || may_bring_a_malloc(start)) &&
        !put_preload(environment, allocator->preload ? allocator->preload : "libc.so.6"))
        return false;
    for (const char *at = NULL; (at = argz_next(recorded->items, recorded->bytes, at));)
        if (cli_library_reads(allocator->preload, at) && !merge(environment, at, strlen(at) + 1))
            return false;
    return merge(environment, allocator->settings.items, allocator->settings.bytes);
}

bool candidate_init(struct candidate *candidate, const struct trace *trace,
                    const struct ak_allocator *base, uint32_t knob_bits)
{
    struct ak_allocator *allocator = &candidate->allocator;
    struct ak_settings recorded = {0};
    bool done;

    *candidate = (struct candidate){
        .base = base,
        .knobs = knob_bits,
        .allocator = {.spec = base->spec, .preload = base->preload, .is_as_recorded = true}};
    done = ak_settings_of_recording(trace->input.start, &recorded, NULL) &&
           merge(&allocator->settings, base->settings.items, base->settings.bytes);
    for (size_t i = 0; done && i < KNOBS; i++)
        done = !(knob_bits >> i & 1) || turn(&allocator->settings, &recorded, knobs[i].setting);
    done = done && make_environment(candidate, trace->input.start, &recorded) &&
           (allocator->name = make_name(base->name, &allocator->settings));
    free(recorded.items);
    candidate->run = run_for(trace, allocator);
    return done;
}

void candidate_release(struct candidate *candidate)
{
    free(candidate->allocator.name);
    free(candidate->allocator.settings.items);
    free(candidate->environment.items);
}

void candidate_put_command(FILE *stream, const struct candidate *candidate,
                           const struct ak_start_info *start)
{
    const struct ak_settings *environment = &candidate->environment;

    for (const char *at = NULL; (at = argz_next(environment->items, environment->bytes, at));) {
        const char *value = strchr(at, '=') + 1;

        fprintf(stream, "%.*s", (int)(value - at), at);
        cli_put_shell_word(stream, value);
        fputc(' ', stream);
    }
    if (!start->command_bytes)
        fputs("PROGRAM", stream);
    for (size_t at = 0; at < start->command_bytes; at += strlen(start->command + at) + 1) {
        fputs(at ? " " : "", stream);
        cli_put_shell_word(stream, start->command + at);
    }
}
