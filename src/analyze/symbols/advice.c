/* Words each reason for which a frame has no line, with the remedy that fits it. */
#include "analyze/symbols/advice.h"

#include "cli/message.h"

#include <string.h>

#define BY_ID "give its debug file with --symbols DIR or --debuginfod"

static const struct {
    const char *cause;
    const char *later; /* the remedy for this recording, which needs a build id; may be NULL */
    const char *anew;  /* and that for the next */
} reasons[AK_LACKS] = {
    [AK_LACK_NONE] = {"the recording does not say why", BY_ID,
                      "make its debug information available"},
    [AK_LACK_NOT_BUILT] = {"that code was compiled or linked without debug information", NULL,
                           "build it with -g and without -Wl,-S"},
    [AK_LACK_STRIPPED] = {"it was stripped",
                          BY_ID ", or install its -dbgsym package and add --symbols /usr/lib/debug",
                          "leave it unstripped"},
    [AK_LACK_DEBUG_FILE] = {"it was stripped, and its debug file was not found",
                            BY_ID
                            ", or install its -dbgsym package and add --symbols /usr/lib/debug",
                            "put its debug file beside it"},
    [AK_LACK_MISMATCHED] = {"the debug file that it links to is of another build", BY_ID,
                            "put its own debug file beside it"},
    [AK_LACK_SPLIT_FILE] = {"the .dwo or .dwp file of this build was not found",
                            "give that file and the module with --symbols DIR",
                            "put that file beside it"},
    [AK_LACK_SHARED_FILE] =
        {"the file to which dwz moved part of its debug information was not found",
         "give that file and the module with --symbols DIR",
         "put that file where the module names it"},
    [AK_LACK_DAMAGED] = {"its debug information is damaged, or in a form that is not read",
                         "give a sound copy with --symbols DIR", "rebuild it"},
    [AK_LACK_UNREADABLE] = {"allocrec could not read its file", NULL, "make the file readable"},
    [AK_LACK_GONE] = {"its file was removed or overwritten during the recording",
                      "give a copy with --symbols DIR", "leave the file in place"},
};

static const char *build_id_of(const struct ak_stacks *stacks, const char *path)
{
    for (uint32_t i = 1; i <= stacks->module_count; i++)
        if (stacks->modules[i].path == path)
            return stacks->modules[i].build_id;
    return NULL;
}

bool advice_say(const struct ak_stacks *stacks, const struct frame *frame)
{
    const char *lacking = frame->function ? "line numbers" : "symbols";
    const char *cause = reasons[frame->lack].cause, *later = reasons[frame->lack].later;
    const char *build_id;

    if (!frame->module || frame->file || (frame->function && !frame->lack))
        return false;
    build_id = build_id_of(stacks, frame->module);
    if (later && build_id)
        cli_say("%s has no %s: %s; %s (build id %s)", basename(frame->module), lacking, cause,
                later, build_id);
    else
        cli_say("%s has no %s: %s; %s, and record again", basename(frame->module), lacking, cause,
                reasons[frame->lack].anew);
    return true;
}
