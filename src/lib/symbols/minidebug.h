/* MiniDebugInfo: a compressed ELF file inside a stripped one, with the symbols that .dynsym lacks.
 */
#ifndef AK_SYMBOLS_MINIDEBUG_H
#define AK_SYMBOLS_MINIDEBUG_H

#include "symbols/binary.h"

/* NULL if the binary has none, or it is damaged. */
struct binary *minidebug_open(const struct binary *binary);

#endif
