/* An open ELF file. It is read and never mapped, because a mapping of a file that someone then
 * truncates would kill the collector. */
#ifndef AK_SYMBOLS_BINARY_H
#define AK_SYMBOLS_BINARY_H

#include <gelf.h>
#include <stdbool.h>
#include <sys/stat.h>

struct binary {
    int fd;
    struct stat status; /* when it was opened */
    Elf *elf;
    const unsigned char *build_id;
    size_t build_id_bytes; /* 0 if it has none */
};

/* Each gives NULL for anything but a regular file in ELF format. Adopting closes `fd` even then,
 * and accepts a negative one. */
struct binary *binary_open(const char *path);
struct binary *binary_adopt(int fd);

/* Accepts NULL. */
void binary_close(struct binary *binary);

/* NULL if it has none. The text lasts as long as the binary. */
const char *binary_soname(const struct binary *binary);

/* Whether both are the same version of the same file. */
bool binary_equals(const struct binary *binary, const struct binary *other);

/* False once the file has been written to: what is read from then on is of another program. */
bool binary_is_unchanged(const struct binary *binary);

/* False unless all of it was read, from the unchanged file. */
bool binary_read(const struct binary *binary, void *buffer, size_t size, uint64_t offset);

/* NULL if there is no such section, or its contents are not within the file. */
Elf_Scn *binary_section(const struct binary *binary, const char *name, GElf_Shdr *header);

/* The address, as the file counts them, at which its lowest mapping starts. */
uint64_t binary_base(const struct binary *binary);

#endif
