/* The distinct stacks of one process image, as a tree: a node is a frame and the node of its
 * caller. New modules, frames and nodes go to the context file as they are met. Until
 * there is such a file, nodes wait here, with the numbers that they will have. */
#ifndef RECORD_COLLECT_STACKS_H
#define RECORD_COLLECT_STACKS_H

#include "base/memory.h"
#include "base/table.h"
#include "record/collect/output.h"

/* To make an empty tree, zero it and set `output`. */
struct stacks {
    struct output *output;
    pid_t proc_id;                 /* the process's number in /proc */
    bool holds_files;              /* keeps modules' files open until there is a context file */
    struct ak_array early;         /* the nodes that wait */
    struct ak_table early_numbers; /* by parent and address */
    uint32_t early_count;
    struct ak_array modules;
    size_t module_count;
    struct ak_table frames; /* by return address, for the code that is loaded now */
    /* Most nodes have one child, made right after them, so a walk down this array is a cheap one.
     */
    struct ak_array first_children; /* by parent */
    struct ak_table other_children; /* by parent and frame */
};

/* The thread `tid` of the program is waiting, so the module is still mapped. */
void stacks_add_module(struct stacks *stacks, uint64_t start, uint64_t end, pid_t tid);
void stacks_remove_module(struct stacks *stacks, uint64_t start);

/* Writes the nodes that have waited. The output is open. */
void stacks_catch_up(struct stacks *stacks);

/* The node for a frame that returns to `address` and was called from `parent`. 0 if there is no
 * context file to put it in. */
uint32_t stacks_push(struct stacks *stacks, uint32_t parent, uint64_t address);

/* Sweeps the catalog, in which all else that is needed has been marked, and forgets what goes. */
void stacks_sweep(struct stacks *stacks, struct catalog *catalog);

void stacks_release(struct stacks *stacks);

#endif
