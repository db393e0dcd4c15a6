/* Lists the mallocs that -a knows by name, and finds their libraries. */
#include "cli/peers.h"

#include <dlfcn.h>
#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

const struct cli_peer cli_peers[CLI_PEERS] = {
    {"jemalloc", "libjemalloc2", {"libjemalloc.so.2"}},
    {"mimalloc", "libmimalloc3 or libmimalloc2.0", {"libmimalloc.so.2", "libmimalloc.so.3"}},
    {"tcmalloc", "libtcmalloc-minimal4", {"libtcmalloc_minimal.so.4", "libtcmalloc.so.4"}},
};

static char *find_in(const char *folder, const struct cli_peer *peer)
{
    for (const char *const *file = peer->files; *file; file++) {
        char *path;

        if (asprintf(&path, "%s/%s", folder, *file) < 0)
            return NULL;
        if (access(path, R_OK) == 0)
            return path;
        free(path);
    }
    return NULL;
}

/* Looks where the loader would, since loading a malloc to find it is not safe. */
char *cli_peer_locate(const struct cli_peer *peer)
{
    void *self = dlopen(NULL, RTLD_LAZY);
    Dl_serinfo size, *folders = NULL;
    char *path = NULL;

    if (dlinfo(self, RTLD_DI_SERINFOSIZE, &size) == 0 && (folders = malloc(size.dls_size))) {
        *folders = size;
        dlinfo(self, RTLD_DI_SERINFO, folders);
        for (unsigned i = 0; !path && i < size.dls_cnt; i++)
            path = find_in((folders->dls_serpath + i)->dls_name, peer);
    }
    free(folders);
    return path ? path : find_in("/usr/local/lib", peer);
}

bool cli_peer_is_installed(const struct cli_peer *peer)
{
    char *path = cli_peer_locate(peer);
    bool found = path != NULL;

    free(path);
    return found;
}

const struct cli_peer *cli_peer_named(const char *text, size_t length)
{
    for (size_t i = 0; i < CLI_PEERS; i++)
        if (strlen(cli_peers[i].name) == length && !strncmp(text, cli_peers[i].name, length))
            return &cli_peers[i];
    return NULL;
}
