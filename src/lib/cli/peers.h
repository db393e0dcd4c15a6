/* The peers: other projects' mallocs, which -a takes by name if they are installed. */
#ifndef AK_CLI_PEERS_H
#define AK_CLI_PEERS_H

#include <stdbool.h>
#include <stddef.h>

struct cli_peer {
    const char *name, *package;
    const char *files[3]; /* in order of preference; the last is NULL */
};

enum { CLI_PEERS = 3 };

extern const struct cli_peer cli_peers[CLI_PEERS];

/* The peer whose name is the first `length` bytes of `text`, or NULL. */
const struct cli_peer *cli_peer_named(const char *text, size_t length);

/* The path of its library, for the caller to free; NULL if it is not installed. */
char *cli_peer_locate(const struct cli_peer *peer);

bool cli_peer_is_installed(const struct cli_peer *peer);

#endif
