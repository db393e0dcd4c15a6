/* Opens traces early, and keeps those that came through a pipe. */
#include "cli/preview.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static struct cli_preview *find(struct cli_preview *kept, const char *path)
{
    while (kept && (kept->is_taken || strcmp(kept->path, path) != 0))
        kept = kept->next;
    return kept;
}

static bool can_be_read_again(const char *path)
{
    struct stat status;

    return strcmp(path, "-") != 0 && (stat(path, &status) != 0 || S_ISREG(status.st_mode));
}

struct cli_preview *cli_preview_open(struct cli_preview **kept, const char *path, unsigned flags)
{
    struct cli_preview *preview = find(*kept, path);

    if (preview || !(preview = malloc(sizeof *preview)))
        return preview;
    *preview = (struct cli_preview){.path = path, .is_kept = !can_be_read_again(path)};
    preview->is_open = ak_input_open(&preview->input, path, flags, &preview->error);
    if (preview->is_kept) {
        preview->next = *kept;
        *kept = preview;
    }
    return preview;
}

static void release(struct cli_preview *preview)
{
    if (preview->is_open && !preview->is_taken)
        ak_input_close(&preview->input);
    free(preview);
}

void cli_preview_end(struct cli_preview *preview)
{
    if (preview && !preview->is_kept)
        release(preview);
}

bool cli_preview_take(struct cli_preview *kept, struct ak_input *input, const char *path,
                      unsigned flags, struct ak_error *error)
{
    struct cli_preview *preview = find(kept, path);

    if (!preview)
        return ak_input_open(input, path, flags, error);
    preview->is_taken = true;
    *input = preview->input;
    *error = preview->error;
    return preview->is_open;
}

void cli_previews_release(struct cli_preview *kept)
{
    for (struct cli_preview *next; kept; kept = next) {
        next = kept->next;
        release(kept);
    }
}
