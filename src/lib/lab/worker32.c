/* Links the 32-bit worker with the user's compiler. */
#include "lab/worker32.h"

#include "lab/compiler.h"
#include "lab/workspace.h"

#include <unistd.h>

/* With the flags of the Makefile's own worker. */
static bool link_in(const struct ak_lab_workspace *workspace, const char *archive,
                    struct ak_error *error)
{
    static const struct ak_lab_target target = {.bits = 32, .is_quiet = true, .is_worker = true};
    const char *arguments[] = {"-Wl,-z,now,--export-dynamic,--whole-archive",
                               archive,
                               "-Wl,--no-whole-archive",
                               "-pthread",
                               "-o",
                               workspace->output.text,
                               NULL};

    return ak_lab_run_compiler(&target, arguments, &workspace->mask, error);
}

char *ak_lab_link_worker(const char *folder, struct ak_error *error)
{
    struct ak_lab_path archive = ak_lab_path_in(folder, "worker32.a");
    struct ak_lab_workspace workspace;

    if (!AK_LAB_HAS_32_BITS)
        ak_error_set(error, "32-bit code can be run only on x86-64");
    else if (access(archive.text, R_OK) != 0)
        ak_lab_complain(error, archive.text, "read it");
    else if (ak_lab_workspace_open(&workspace, error))
        return ak_lab_workspace_close(&workspace, link_in(&workspace, archive.text, error), error);
    return NULL;
}
