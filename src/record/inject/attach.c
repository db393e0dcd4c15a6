/* The entry by which a running process joins a recording. */
#include "record/protocol/attach.h"

#include "record/inject/arena.h"
#include "record/inject/join.h"
#include "record/inject/leave.h"
#include "record/inject/libunwind.h"
#include "record/inject/lifecycle.h"
#include "record/inject/loaded.h"
#include "record/inject/loader_lock.h"
#include "record/inject/modules.h"
#include "record/inject/next.h"
#include "record/inject/redirect.h"
#include "record/inject/release.h"
#include "record/inject/sanitizer.h"
#include "record/inject/segments.h"
#include "record/inject/unseen.h"

#include <string.h>

enum { LOADER_WAIT_MS = 1000 };

static bool is_this_library(uintptr_t address)
{
    struct dl_find_object found;

    return _dl_find_object((void *)address, &found) == 0 && found.dlfo_link_map->l_ld == _DYNAMIC;
}

/* Another installation's library has the heap if it defines malloc first, or has its hooks in. */
static enum attach_result check_malloc(void)
{
    struct loaded module;
    const Elf64_Sym *symbol = loaded_find("malloc", 0, &module);
    uintptr_t address = symbol ? loaded_address(&module, symbol) : 0;

    if (!symbol || module.dynamic == _r_debug.r_map->l_ld)
        return ATTACH_OWN_MALLOC;
    if (is_this_library(address))
        return ATTACH_DONE;
    if (!span_holds(module.span, address) || loaded_function(&module, ATTACH_ENTRY) ||
        strstr(module.path, "/" LIBRARY_FILE))
        return ATTACH_OTHER_LIBRARY;
    return ATTACH_DONE;
}

static enum attach_result put_hooks_in(void)
{
    static _Atomic uint32_t never_woken;
    enum attach_result result = redirect_put_in();

    for (int waited = 0; result == ATTACH_BUSY && waited < LOADER_WAIT_MS; waited++) {
        sandbox_wait(&never_woken, 0, 1);
        result = redirect_put_in();
    }
    return result;
}

/* From here on, a child that another thread forks joins by itself. */
static bool enter_session(struct control *control, int id)
{
    struct critical_section section = process_lock();

    leave_segments();
    control = segment_move(control, id, session.control);
    if (control) {
        session.is_attached = true;
        session.attached_pid = process_pid();
        process_set_control(control, id);
        session.process->calls_since_end = 0;
        session.has_left = false;
        unseen_forget();
    }
    process_unlock(section);
    return control != NULL;
}

/* Libraries may have come and gone while nothing was recorded. */
static bool join_afresh(void)
{
    struct critical_section section = process_lock();
    bool has_joined;

    modules_forget();
    stacks_forget((struct span){0, UINTPTR_MAX});
    release_forget();
    has_joined = process_join_now(false);
    process_unlock(section);
    return has_joined;
}

/* The hooks only pass calls on until all of them are in, so no recorded block is freed unseen. */
static enum attach_result start_recording(void)
{
    enum attach_result result;

    if (session.control->depth)
        libunwind_load();
    result = put_hooks_in();
    if (result != ATTACH_DONE)
        return result;
    libunwind_bind();
    unseen_find_namespace();
    if (!join_afresh())
        return ATTACH_NO_RING;
    if (session.control->depth)
        process_start_unwinder();
    /* A thread that was binding a call lazily may have stored what it had found before. */
    redirect_put_in();
    return ATTACH_DONE;
}

static enum attach_result switch_to(struct control *control, int id)
{
    enum attach_result result;
    struct critical_section section;

    loader_lock_prepare();
    result = enter_session(control, id) ? start_recording() : ATTACH_NO_SEGMENT;
    if (result != ATTACH_DONE) {
        section = process_lock();
        leave_segments();
        session.has_left = redirect_take_out();
        process_unlock(section);
    }
    return result;
}

static enum attach_result attach(int id, uint64_t nonce)
{
    enum attach_result result = check_malloc();
    struct control *control;

    if (result != ATTACH_DONE)
        return result;
    if (session.control && collector_is_present(session.control))
        return ATTACH_ALREADY_RECORDED;
    control = segment_find_control(id, nonce);
    if (!control)
        return ATTACH_NO_SEGMENT;
    if (!next_finds_preloaded())
        arena_close();
    process_prepare(0);
    if (process_open())
        return switch_to(control, id);
    shmdt(control);
    return ATTACH_NO_RING;
}

EXPORT int allocrec_attach(int control_id, uint64_t nonce)
{
    struct critical_section section;
    enum attach_result result = ATTACH_BUSY;
    pid_t pid;

    if (sanitizer_is_loaded())
        return ATTACH_SANITIZER;
    if (!sandbox_allows(NEEDS_TO_ATTACH))
        return ATTACH_SANDBOXED;
    if (local.mode == MODE_RECORDER)
        return ATTACH_BUSY;
    section = critical_section_enter();
    pid = getpid();
    if (atomic_exchange(&session.attacher, pid) != pid) {
        result = attach(control_id, nonce);
        session.attacher = 0;
    }
    critical_section_leave(section);
    return result;
}
