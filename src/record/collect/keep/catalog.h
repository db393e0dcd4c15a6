/* The threads, modules, frames and stack nodes that a context file may yet have to name.
 *
 * The decoder knows a record by its number here, which lasts as long as the record. Each file
 * numbers them anew, and gets only those that it names. */
#ifndef RECORD_COLLECT_KEEP_CATALOG_H
#define RECORD_COLLECT_KEEP_CATALOG_H

#include "record/collect/numbers.h"
#include "record/collect/pair.h"

/* Two generations are written at a time. Each has a side, which indexes what is kept for it. */
enum { SIDES = 2 };

/* A context file that takes records. */
struct catalog_file {
    struct pair *pair;
    unsigned side;
    uint64_t records; /* that it has taken */
};

struct catalog_record {
    uint32_t in_file[SIDES]; /* its number there; 0 until it is needed */
    bool exists, is_marked;
};

struct catalog_thread {
    struct catalog_record record;
    uint32_t alias;
    uint64_t tid;
    bool has_ended;
    uint64_t last_op; /* among the blocks with which the newest file opens */
};

struct catalog_node {
    struct catalog_record record;
    uint32_t parent, frame;
};

struct catalog_table {
    struct ak_array items; /* by number */
    size_t item_bytes;
    struct numbers numbers;
};

struct catalog {
    struct symbolizer *symbolizer;
    struct catalog_table threads, modules, frames, nodes;
    bool is_short; /* memory ran out */
};

void catalog_init(struct catalog *catalog, struct symbolizer *symbolizer);
void catalog_release(struct catalog *catalog);

/* As the calls of context/writer.h and symbols/symbols.h. 0 if memory ran out. */
uint32_t catalog_add_thread(struct catalog *catalog, uint64_t tid, uint32_t alias);
uint32_t catalog_add_module(struct catalog *catalog, const char *path, struct code_file *file);
uint32_t catalog_add_frame(struct catalog *catalog, uint32_t module, uint64_t offset);
uint32_t catalog_add_node(struct catalog *catalog, uint32_t parent, uint32_t frame);

static inline struct catalog_thread *catalog_thread(const struct catalog *catalog, uint32_t number)
{
    return (struct catalog_thread *)catalog->threads.items.items + number;
}

static inline struct catalog_node *catalog_node(const struct catalog *catalog, uint32_t number)
{
    return (struct catalog_node *)catalog->nodes.items.items + number;
}

/* Each returns the record's number in the file, and writes the record there if it is new. */
uint32_t catalog_file_thread(struct catalog *catalog, struct catalog_file *file, uint32_t thread);
uint32_t catalog_file_node(struct catalog *catalog, struct catalog_file *file, uint32_t node);

/* For a side whose file has been closed. */
void catalog_clear_side(struct catalog *catalog, unsigned side);

/* Each spares a record, and those that it names, from the next sweep. It takes 0, an alias or
 * AK_CUT_CALLERS too. */
void catalog_mark_thread(struct catalog *catalog, uint32_t thread);
void catalog_mark_module(struct catalog *catalog, uint32_t module);
void catalog_mark_node(struct catalog *catalog, uint32_t node);

/* Frees the records that are in no file and not marked. */
void catalog_sweep(struct catalog *catalog);

#endif
