/* Reading and writing .rep traces. The format is in rep(5). */
#ifndef ALLOCKIT_TRACE_H
#define ALLOCKIT_TRACE_H

#include <allockit/error.h>
#include <stdbool.h>
#include <stddef.h>

enum ak_op_kind { AK_OP_ALLOC = 'a', AK_OP_REALLOC = 'r', AK_OP_FREE = 'f' };

/* The slot of a free that does nothing. */
#define AK_NO_SLOT UINT32_MAX

struct ak_op {
    uint64_t id;   /* as in the file */
    uint64_t size; /* 0 in a free */
    uint64_t line; /* from 1 */
    /* A small number for the block, from the op that creates it to the one that frees it. Slots are
     * reused, so an array indexed by slot is as long as the most blocks ever live, whatever the
     * ids are. */
    uint32_t slot;
    uint32_t kind; /* an enum ak_op_kind */
};

/* An irregularity that the reader understood all the same. */
struct ak_warning {
    const char *kind; /* a fixed name, listed in rep(5) */
    uint64_t count;
    uint64_t line;     /* of the first one; 0 if it is about the whole file */
    char message[200]; /* about the first one */
};

struct ak_reader;

/* With this flag, what would be a warning is an error. */
#define AK_READ_STRICT 1U

/* Opens a trace, plain or compressed; "-" is standard input. NULL on failure. */
AK_API struct ak_reader *ak_reader_open(const char *path, unsigned flags, struct ak_error *error);

/* Reads up to `capacity` ops and returns how many: 0 at the end, -1 on failure. All ops before a
 * bad line are delivered first. Memory follows the live blocks, not the length of the trace. */
AK_API ptrdiff_t ak_reader_read(struct ak_reader *reader, struct ak_op *ops, size_t capacity,
                                struct ak_error *error);

/* The warnings so far, one for each kind; NULL past the last. The reader owns them. */
AK_API const struct ak_warning *ak_reader_warning(const struct ak_reader *reader, size_t index);

/* Accepts NULL. */
AK_API void ak_reader_close(struct ak_reader *reader);

struct ak_writer;

/* Starts a trace that takes the place of `path` when it is closed, so a failure leaves an earlier
 * file whole. A name that ends in ".zst" is compressed. NULL on failure. */
AK_API struct ak_writer *ak_writer_open(const char *path, struct ak_error *error);

/* Appends the kind, id and size of each op. After a failure, only closing is of use. */
AK_API bool ak_writer_write(struct ak_writer *writer, const struct ak_op *ops, size_t count,
                            struct ak_error *error);

/* Completes the header and the file, and frees the writer even on failure. */
AK_API bool ak_writer_close(struct ak_writer *writer, struct ak_error *error);

#endif
