/* Finding the files that hold a binary's debug information, in the places where gdb looks. Only a
 * file with the right build id or checksum is taken. Each function gives NULL if there is none. */
#ifndef AK_SYMBOLS_DEBUGFILE_H
#define AK_SYMBOLS_DEBUGFILE_H

#include "context/context.h"
#include "symbols/search.h"

/* The separate debug file. Without one, `*lack` says why the binary has no debug information. */
struct binary *debugfile_find(const struct binary *binary, const struct search *search,
                              enum ak_lack *lack);

/* Whether a file with no debug information was stripped of it, or never had any. */
enum ak_lack debugfile_absence(const struct binary *binary);

/* The file to which dwz moved what `binary` shares with others. `*is_needed` says whether the
 * binary names one. */
struct binary *debugfile_find_shared(const struct binary *binary, const struct search *search,
                                     bool *is_needed);

/* The file in /usr/lib/debug/.build-id. */
struct binary *debugfile_installed(const struct file_id *id);

/* The file from a server in DEBUGINFOD_URLS, or from the client's cache. Without one, errno is
 * ENOENT if no server has it, and ENOEXEC if what came is not that file. */
struct binary *debugfile_fetch(const struct file_id *id);

/* Whether the library that debugfile_fetch needs is installed. */
bool debugfile_can_fetch(void);

#endif
