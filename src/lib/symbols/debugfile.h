/* Finding the separate debug file of a binary, in the places where gdb looks. */
#ifndef AK_SYMBOLS_DEBUGFILE_H
#define AK_SYMBOLS_DEBUGFILE_H

#include "symbols/binary.h"

/* `path` is the binary's. Only a file with the right build id or checksum is taken; NULL if there
 * is none. */
struct binary *debugfile_find(const struct binary *binary, const char *path, bool use_debuginfod);

#endif
