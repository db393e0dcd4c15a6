/* Lists the ELF files under a folder, with their build ids. */
#include "symbols/search.h"

#include <errno.h>
#include <fts.h>
#include <stdlib.h>
#include <string.h>

/* False if memory ran out. */
static bool add_file(struct search *search, const char *path)
{
    struct binary *binary = binary_open(path);
    struct search_file *file;
    GElf_Shdr header;

    if (!binary)
        return true;
    file = malloc(sizeof *file);
    if (file) {
        *file = (struct search_file){.next = search->files,
                                     .path = strdup(path),
                                     .id = binary_id(binary),
                                     .is_package =
                                         binary_section(binary, ".debug_cu_index", &header) != NULL,
                                     .folder = search->folder_count};
        search->files = file;
    }
    binary_close(binary);
    return file && file->path;
}

/* The order of a folder's entries must not decide which of two files is used. */
static int by_name(const FTSENT **a, const FTSENT **b)
{
    return strcmp((*b)->fts_name, (*a)->fts_name);
}

/* Returns an errno value, or 0. */
static int visit(struct search *search, const FTSENT *entry)
{
    if (entry->fts_info == FTS_F)
        return add_file(search, entry->fts_path) ? 0 : ENOMEM;
    if (entry->fts_level != FTS_ROOTLEVEL)
        return 0;
    if (entry->fts_info == FTS_SLNONE)
        return ENOENT;
    return entry->fts_info == FTS_DEFAULT ? ENOTDIR : entry->fts_errno;
}

bool search_add_folder(struct search *search, const char *folder)
{
    char *roots[] = {(char *)folder, NULL};
    FTS *walk = fts_open(roots, FTS_LOGICAL | FTS_NOCHDIR, by_name);
    int failure = 0;

    if (!walk)
        return false;
    for (const FTSENT *entry; !failure && (entry = fts_read(walk));)
        failure = visit(search, entry);
    fts_close(walk);
    search->folder_count++;
    errno = failure;
    return !failure;
}

void search_release(struct search *search)
{
    for (struct search_file *file = search->files, *next; file; file = next) {
        next = file->next;
        free(file->path);
        free(file);
    }
    *search = (struct search){0};
}
