/* Where debug files are sought, besides the places that a binary names and the system's own. */
#ifndef AK_SYMBOLS_SEARCH_H
#define AK_SYMBOLS_SEARCH_H

#include "symbols/binary.h"

/* An ELF file under one of the folders that were added. */
struct search_file {
    struct search_file *next;
    char *path;
    struct file_id id;
    bool is_package; /* a .dwp file */
    bool is_matched; /* set by whoever finds that it belongs to a module */
    size_t folder;   /* counted from 0, in the order of adding */
};

/* A zeroed struct adds no places. */
struct search {
    bool use_debuginfod; /* without this, nothing goes over the network */
    struct search_file *files;
    size_t folder_count;
};

/* Lists the ELF files at any depth under `folder`, which may also be one file. Follows symbolic
 * links. False, with errno set, if the folder itself cannot be read. */
bool search_add_folder(struct search *search, const char *folder);

void search_release(struct search *search);

#endif
