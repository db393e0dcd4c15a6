/* Takes --symbols and --debuginfod, has each module named, and says what stood in the way. */
#include "analyze/symbols/naming.h"

#include "analyze/symbols/module.h"
#include "cli/message.h"
#include "symbols/debugfile.h"
#include "symbols/demangle.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

/* The naming of one trace. */
struct task {
    struct module_source source;
    const char *path;
    const char *misplaced; /* the path of a module whose offsets cannot be used */
    bool is_done;
};

bool naming_add_folder(struct naming *naming, const char *folder)
{
    naming->is_wanted = true;
    if (search_add_folder(&naming->search, folder))
        return cli_list_add(&naming->folders, folder);
    cli_say("--symbols %s: %s", folder, strerror(errno));
    return false;
}

void naming_allow_debuginfod(struct naming *naming)
{
    const char *servers = getenv("DEBUGINFOD_URLS");

    if (!servers || !servers[strspn(servers, " ")])
        cli_say("--debuginfod has no server to ask; name one in DEBUGINFOD_URLS");
    else if (!debugfile_can_fetch())
        cli_say("--debuginfod cannot ask a server; install libdebuginfod1");
    else
        naming->search.use_debuginfod = true;
    naming->is_wanted = true;
}

/* Whether a file is named as the module is, or as its debug file would be. */
static bool is_namesake(const char *file, const char *module)
{
    const char *name = basename(file), *stem = basename(module);
    size_t length = strlen(stem);

    return !strncmp(name, stem, length) &&
           (!name[length] || !strcmp(name + length, ".debug") || !strcmp(name + length, ".dbg"));
}

/* The user most likely meant such a file to be used. */
static void say_namesake(const struct task *task, const struct ak_module *module)
{
    for (const struct search_file *file = task->source.search->files; file; file = file->next) {
        if (!is_namesake(file->path, module->path))
            continue;
        if (module->build_id)
            cli_say("%s: %s is not used: it is of another build than %s, whose build id is %s",
                    task->path, file->path, basename(module->path), module->build_id);
        else
            cli_say("%s: %s is not used: %s was recorded without a build id to check it by",
                    task->path, file->path, basename(module->path));
        return;
    }
}

static bool name_module(struct task *task, uint32_t number, uint32_t first_frame)
{
    const struct ak_module *recorded = &task->source.stacks->modules[number];
    struct module_outcome outcome = module_name(&task->source, recorded, first_frame);

    if (outcome.is_misplaced)
        task->misplaced = recorded->path;
    if (!outcome.was_listed && !outcome.is_complete)
        say_namesake(task, recorded);
    if (outcome.fetch_failure)
        cli_say("%s: debuginfod gave no file for %s: %s", task->path, basename(recorded->path),
                outcome.fetch_failure == ENOEXEC ? "what it sent is not of that build"
                                                 : strerror(outcome.fetch_failure));
    return !outcome.is_out_of_memory;
}

static void *name_modules(void *state)
{
    struct task *task = state;
    const struct ak_stacks *stacks = task->source.stacks;
    uint32_t *first = calloc(stacks->module_count + 1UL, sizeof *first);
    uint32_t *next = calloc(stacks->frame_count + 1UL, sizeof *next);

    task->source.next_frame = next;
    task->is_done = first && next;
    for (uint32_t frame = stacks->frame_count; task->is_done && frame; frame--) {
        next[frame] = first[stacks->frames[frame].module];
        first[stacks->frames[frame].module] = frame;
    }
    for (uint32_t number = 1; task->is_done && number <= stacks->module_count; number++)
        task->is_done = name_module(task, number, first[number]);
    free(first);
    free(next);
    return NULL;
}

/* The demangler needs more stack than the main thread may have. */
static bool run_on_large_stack(struct task *task)
{
    pthread_attr_t attributes;
    pthread_t thread;

    if (pthread_attr_init(&attributes) != 0)
        return false;
    if (pthread_attr_setstacksize(&attributes, DEMANGLE_STACK_BYTES) == 0 &&
        pthread_create(&thread, &attributes, name_modules, task) == 0)
        pthread_join(thread, NULL);
    pthread_attr_destroy(&attributes);
    return task->is_done;
}

bool naming_apply(const struct naming *naming, struct ak_input *input, const char *path,
                  bool is_strict, struct ak_error *error)
{
    struct task task = {.source = {.search = &naming->search, .context = input->context},
                        .path = path};

    task.source.info = ak_context_info(input->context, error);
    if (!task.source.info || !(task.source.stacks = ak_context_stacks(input->context, error)))
        return false;
    for (uint32_t i = 1;
         !task.source.info->start.has_true_offsets && i <= task.source.stacks->module_count; i++)
        if (module_is_misplaced(&task.source, &task.source.stacks->modules[i]))
            task.misplaced = task.source.stacks->modules[i].path;
    if (naming->is_wanted && !task.source.stacks->frame_count)
        cli_say("%s has no stacks, so there is nothing to name", path);
    if (naming->is_wanted && !run_on_large_stack(&task))
        return ak_fail(error, "out of memory for the names of frames");
    if (!task.misplaced)
        return true;
    ak_error_set(error,
                 "%s has a gap between its segments, for which an older allocrec stored wrong "
                 "offsets; no names are added to it, and any it has may be wrong; record again",
                 basename(task.misplaced));
    if (is_strict)
        return false;
    cli_say("%s: warning: %s", path, error->message);
    ak_warn(&input->survey.warnings, "old-offsets", 0, "%s", error->message);
    return true;
}

void naming_say_unused(const struct naming *naming)
{
    for (size_t folder = 0; folder < naming->folders.count; folder++) {
        const struct search_file *file = naming->search.files;

        while (file && !(file->folder == folder && file->is_matched))
            file = file->next;
        if (!file)
            cli_say("--symbols %s: no file there is of a build that was recorded",
                    naming->folders.items[folder]);
    }
}

void naming_release(struct naming *naming)
{
    search_release(&naming->search);
    cli_list_release(&naming->folders);
}
