/* An open ELF file. It is read and never mapped, because a mapping of a file that someone then
 * truncates would kill the collector. */
#ifndef AK_SYMBOLS_BINARY_H
#define AK_SYMBOLS_BINARY_H

#include <gelf.h>
#include <stdbool.h>
#include <sys/stat.h>

enum { MAX_ID_BYTES = 64 };

/* A build id, or the checksum that stands for one in a supplementary file of DWARF 5. */
struct file_id {
    size_t size; /* 0 if the file has none */
    unsigned char bytes[MAX_ID_BYTES];
};

struct slice {
    unsigned char *bytes;
    uint64_t size;
};

/* The part of `whole` from `offset` on; empty if that is past its end. */
static inline struct slice slice_from(struct slice whole, uint64_t offset)
{
    return offset < whole.size ? (struct slice){whole.bytes + offset, whole.size - offset}
                               : (struct slice){0};
}

struct binary {
    char *path; /* beside which the files that it names are sought; may be NULL */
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

/* Opens `name`. A relative one counts from the folder that the binary is really in, and failing
 * that from the folder of the symbolic link through which it was opened. */
struct binary *binary_open_beside(const struct binary *binary, const char *name);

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

/* The last of that name. NULL if there is none, or its contents are not within the file. */
Elf_Scn *binary_section(const struct binary *binary, const char *name, GElf_Shdr *header);

/* The bytes of a section, which last as long as the binary. Empty if there is no such section. */
struct slice binary_contents(const struct binary *binary, const char *name);

/* The name of the supplementary file that the binary refers to, or "" if it is such a file itself,
 * and that file's id. NULL if it has neither .gnu_debugaltlink nor .debug_sup. */
const char *binary_supplement(const struct binary *binary, struct file_id *id);

struct file_id binary_id(const struct binary *binary);

/* False if either is empty. */
bool file_id_equals(const struct file_id *a, const struct file_id *b);

/* The address, as the file counts them, at which its lowest mapping starts. */
uint64_t binary_base(const struct binary *binary);

#endif
