/* Resolves each -a to a design, an installed malloc, a library or a malloc-lab solution. */
#include "cli/allocators.h"

#include "cli/compile.h"
#include "cli/locate.h"
#include "cli/message.h"
#include "cli/peers.h"
#include "cli/settings.h"
#include "designs/catalog.h"
#include "lab/request.h"
#include "lab/workspace.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define HYBRID_LIBRARY "liballockit-hybrid.so"

void cli_allocator_release(struct ak_allocator *allocator)
{
    if (allocator->lab)
        ak_lab_discard(allocator->lab);
    if (allocator->is_compiled_malloc)
        ak_lab_discard(allocator->preload);
    if (allocator->worker)
        ak_lab_discard(allocator->worker);
    free(allocator->worker);
    free(allocator->name);
    free(allocator->spec);
    free(allocator->preload);
    free(allocator->lab);
    free(allocator->as_malloc);
    free(allocator->settings.items);
    *allocator = (struct ak_allocator){0};
}

bool cli_allocators_take(struct cli_allocators *list, struct ak_allocator allocator)
{
    struct ak_allocator *items = reallocarray(list->items, list->count + 1, sizeof *items);

    if (items)
        list->items = items;
    if (!items || !allocator.name || !allocator.spec) {
        cli_say("out of memory");
        cli_allocator_release(&allocator);
        return false;
    }
    items[list->count++] = allocator;
    return true;
}

static bool add_library(struct cli_allocators *list, const char *name, char *path, bool is_peer)
{
    return cli_allocators_take(list, (struct ak_allocator){.name = strdup(name),
                                                           .spec = strdup("system"),
                                                           .preload = path,
                                                           .is_well_known = is_peer});
}

static bool add_peer(struct cli_allocators *list, const struct cli_peer *peer)
{
    char *path = cli_peer_locate(peer);

    if (!path)
        cli_say("%s is not installed; on Debian it is the package %s", peer->name, peer->package);
    return path && add_library(list, peer->name, path, true);
}

static bool add_file(struct cli_allocators *list, const char *text)
{
    char *path = access(text, R_OK) == 0 ? realpath(text, NULL) : NULL;

    if (!path)
        cli_say("%s: cannot use it as an allocator: %s", text, strerror(errno));
    return path && add_library(list, text, path, false);
}

static bool add_lab(struct cli_allocators *list, const char *text)
{
    struct ak_allocator allocator = {0};

    if (cli_compile(text, &allocator))
        return cli_allocators_take(list, allocator);
    cli_allocator_release(&allocator);
    return false;
}

/* hybrid's library has a calloc and threads' caches of its own, and it is what a program would get.
 */
static bool add_hybrid(struct cli_allocators *list, const char *text)
{
    char *near = cli_locate("../" HYBRID_LIBRARY), *library = near ? realpath(near, NULL) : NULL;

    if (library)
        free(near);
    else
        library = near;
    return library && cli_allocators_take(list, (struct ak_allocator){.name = strdup(text),
                                                                      .spec = strdup(text),
                                                                      .as_malloc = library});
}

static bool add_design(struct cli_allocators *list, const char *text)
{
    struct ak_error error;
    struct ak_spec spec;

    if (ak_spec_parse(text, false, &spec, &error))
        return !strcmp(spec.design->name, "hybrid")
                   ? add_hybrid(list, text)
                   : cli_allocators_take(
                         list, (struct ak_allocator){.name = strdup(text),
                                                     .spec = strdup(text),
                                                     .is_well_known =
                                                         !strcmp(spec.design->name, "system")});
    for (size_t i = 0; !spec.design && i < CLI_PEERS; i++)
        ak_error_append(&error, ", %s", cli_peers[i].name);
    cli_say("%s%s", error.message, spec.design ? "" : ", all, or the path of a .so or an mm.c");
    return false;
}

bool cli_allocators_add_installed(struct cli_allocators *list)
{
    for (size_t i = 0; i < CLI_PEERS; i++)
        if (cli_peer_is_installed(&cli_peers[i]) && !add_peer(list, &cli_peers[i]))
            return false;
    return true;
}

static bool add_all(struct cli_allocators *list)
{
    for (const struct ak_design *const *design = ak_designs; *design; design++)
        if (!add_design(list, (*design)->name))
            return false;
    return cli_allocators_add_installed(list);
}

static bool is_path(const char *text)
{
    return strchr(text, '/') || strstr(text, ".so");
}

static bool add_plain(struct cli_allocators *list, const char *text)
{
    const struct cli_peer *peer = cli_peer_named(text, strcspn(text, ":"));

    if (peer && !strchr(text, ':'))
        return add_peer(list, peer);
    if (peer || (!strncmp(text, "system:", strlen("system:")) && text[strlen("system:")])) {
        cli_say("%s: a malloc's options are its environment variables, as in "
                "system:MALLOC_ARENA_MAX=1 or jemalloc:MALLOC_CONF=narenas:1",
                text);
        return false;
    }
    if (ak_lab_path_length(text))
        return add_lab(list, text);
    return is_path(text) ? add_file(list, text) : add_design(list, text);
}

static bool is_malloc(const char *text)
{
    return !strcmp(text, "system") || cli_peer_named(text, strlen(text)) ||
           (is_path(text) && !ak_lab_path_length(text));
}

static bool add_with_settings(struct cli_allocators *list, const char *text, const char *colon)
{
    struct ak_allocator *allocator;
    char head[AK_MAX_SPEC], *name;

    snprintf(head, sizeof head, "%.*s", (int)(colon - text), text);
    if (!is_malloc(head) || access(text, F_OK) == 0)
        return add_plain(list, text);
    if (!add_plain(list, head))
        return false;
    name = strdup(text);
    if (!name) {
        cli_say("out of memory");
        return false;
    }
    allocator = &list->items[list->count - 1];
    free(allocator->name);
    allocator->name = name;
    return cli_settings_take(allocator, colon + 1);
}

bool cli_allocators_add(struct cli_allocators *list, const char *text)
{
    const char *colon = cli_settings_start(text);

    if (strlen(text) >= AK_MAX_SPEC) {
        cli_say("an allocator's spec is at most %d bytes long", AK_MAX_SPEC - 1);
        return false;
    }
    if (!strcmp(text, "all"))
        return add_all(list);
    return colon ? add_with_settings(list, text, colon) : add_plain(list, text);
}

bool cli_allocators_try(const struct cli_allocators *list, struct ak_launch launch)
{
    static const struct ak_pass pass = {.kind = AK_PASS_CHECK, .only_loads = true};

    launch.quiet = true;
    for (const struct ak_allocator *at = list->items; at < list->items + list->count; at++) {
        struct ak_pass_result result;
        struct ak_session *session;
        struct ak_error error;

        if (!at->lab && (!at->preload || strstr(basename(at->preload), ".so")))
            continue;
        session = ak_session_open(&launch, at, &pass, (struct ak_shape){0}, &error);
        if (!session || !ak_session_close(session, &result, &error)) {
            cli_say_error(at->name, &error);
            return false;
        }
    }
    return true;
}

bool cli_is_glibc(const char *library)
{
    const char *file = basename(library);

    return !strncmp(file, "libc.so", strlen("libc.so")) ||
           !strncmp(file, "libc-2.", strlen("libc-2."));
}

const char *cli_allocator_named_for(const char *library)
{
    const char *file = basename(library);

    if (cli_is_glibc(library))
        return "system";
    if (!strcmp(file, HYBRID_LIBRARY))
        return "hybrid";
    for (size_t i = 0; i < CLI_PEERS; i++)
        if (strstr(file, cli_peers[i].name) && cli_peer_is_installed(&cli_peers[i]))
            return cli_peers[i].name;
    return NULL;
}

void cli_allocators_print(void)
{
    ak_designs_print(stdout);
    for (size_t i = 0; i < CLI_PEERS; i++)
        printf("%-9s from the package %s (%sinstalled)\n", cli_peers[i].name, cli_peers[i].package,
               cli_peer_is_installed(&cli_peers[i]) ? "" : "not ");
    puts("PATH.so   any malloc that can be preloaded\n"
         "PATH.c    a malloc-lab solution or a malloc, compiled on the spot\n"
         "all       every built-in one, system, and those of the three that are installed");
}

void cli_allocators_release(struct cli_allocators *list)
{
    for (size_t i = 0; i < list->count; i++)
        cli_allocator_release(&list->items[i]);
    free(list->items);
    *list = (struct cli_allocators){0};
}
