/* Tries edits of a test case in parallel, and keeps the first that still fails. */
#include "replay/shrink/search.h"

#include "base/bits.h"
#include "base/units.h"
#include "cli/message.h"
#include "cli/progress.h"
#include "pass/diagnosis.h"

#include <ctype.h>
#include <pthread.h>
#include <signal.h>
#include <string.h>

/* Work is counted in ops and not in time, so that a result does not depend on the machine. */
enum { PROCESS_COST = 4000, HANG_COST = 500000, MAX_WASTED = 20000000 };

static atomic_bool is_interrupted;

static void note_signal(int number)
{
    (void)number;
    is_interrupted = true;
}

void search_catch_signals(void)
{
    struct sigaction action = {.sa_handler = note_signal,
                               .sa_flags = (int)(SA_RESTART | SA_RESETHAND)};

    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

bool search_was_interrupted(void)
{
    return is_interrupted;
}

bool search_is_stopped(const struct search *search)
{
    return is_interrupted || search->is_broken;
}

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

bool is_hang(const struct ak_error *failure)
{
    return strstr(failure->message, AK_HUNG) != NULL;
}

static struct ak_error signature_of(const struct ak_error *failure)
{
    const char *at = failure->message;
    const char *end = starts_with(at, "the allocator crashed") ? strstr(at, ", in the ") : NULL;
    struct ak_error signature = {0};

    for (char *to = signature.message; *at && at != end;) {
        if (starts_with(at, "0x"))
            at += 2 + strspn(at + 2, "0123456789abcdef");
        else if (isdigit((unsigned char)*at))
            at += strspn(at, "0123456789.");
        else
            *to++ = *at++;
    }
    return signature;
}

static struct ak_shape shape_of(const struct testcase *testcase)
{
    return (struct ak_shape){.ops = testcase->count, .slots = (uint32_t)testcase->count};
}

/* Ctrl-C reaches the worker too, so an interrupted run proves nothing. */
static bool fails_alike(struct search *search, const struct testcase *testcase,
                        struct ak_error *failure)
{
    struct ak_pass_result result;

    search->runs++;
    if (!ak_pass_run_ops(&search->launch, search->allocator, search->pass, shape_of(testcase),
                         testcase_ops(testcase), &result, failure)) {
        if (!atomic_exchange(&search->is_broken, true))
            cli_say("%s: %s: %s", search->path, search->allocator->name, failure->message);
        return false;
    }
    *failure = result.failure;
    return !result.valid && (failure->op || result.run) &&
           result.run == search->pass->rerun.last_run && !is_interrupted &&
           !strcmp(signature_of(failure).message, signature_of(&search->failure).message);
}

unsigned search_confirm(struct search *search, unsigned times)
{
    struct ak_error failure;
    unsigned alike = 0;

    while (times-- && !search_is_stopped(search)) {
        if (fails_alike(search, &search->best, &failure)) {
            search->failure = failure;
            alike++;
        }
    }
    return alike;
}

void search_diagnose(struct search *search)
{
    if (search->pass->rerun.last_run)
        ak_diagnose_rerun(&search->launch, search->allocator, search->pass, shape_of(&search->best),
                          testcase_ops(&search->best), &search->failure);
}

/* A range of edits that is tried in parallel. Runners take edits in order, and finish each. */
struct trial {
    struct search *search;
    search_edit *edit;
    const void *plan;
    size_t end;
    _Atomic size_t next;
    _Atomic uint64_t wasted;
    atomic_bool is_found;
};

struct runner {
    struct trial *trial;
    pthread_t thread;
    struct testcase testcase;
    size_t found; /* the edit that failed alike, or the trial's end */
    struct ak_error failure;
};

static void show_progress(const struct search *search)
{
    char activity[96];
    struct cli_progress progress = {search->path, search->allocator->name, activity,
                                    search->first_count};

    snprintf(activity, sizeof activity, "%s ops left after %s runs of",
             ak_count_text(search->best.count).text, ak_count_text(search->runs).text);
    cli_progress_show(&progress, search->first_count - search->best.count);
}

/* On a busy machine a stalled worker passes for a hung one, but hardly twice at the same op. */
static bool reproduces(struct search *search, const struct testcase *testcase,
                       struct ak_error *failure)
{
    struct ak_error again;

    return fails_alike(search, testcase, failure) &&
           (!is_hang(failure) ||
            (fails_alike(search, testcase, &again) && again.op == failure->op));
}

static void *run_edits(void *state)
{
    struct runner *runner = state;
    struct trial *trial = runner->trial;
    struct search *search = trial->search;
    struct testcase *testcase = &runner->testcase;

    while (!trial->is_found && trial->wasted < MAX_WASTED && !search_is_stopped(search)) {
        size_t index = trial->next++;

        if (index >= trial->end)
            break;
        testcase_copy(testcase, &search->best);
        trial->wasted += testcase->count / 64;
        if (!trial->edit(testcase, trial->plan, index))
            continue;
        testcase_normalize(testcase);
        if (testcase->count && reproduces(search, testcase, &runner->failure)) {
            runner->found = index;
            trial->is_found = true;
        }
        trial->wasted += testcase->count + (is_hang(&runner->failure) ? HANG_COST : PROCESS_COST);
        show_progress(search);
    }
    return NULL;
}

/* Returns how many took part. If a thread or its memory cannot be had, the others do its share. */
static size_t run_trial(struct trial *trial, struct runner *runners)
{
    struct search *search = trial->search;
    struct ak_error error;
    size_t count = 0;

    for (; count < search->jobs; count++) {
        struct runner *runner = &runners[count];

        *runner = (struct runner){.trial = trial, .found = trial->end};
        if (!testcase_init(&runner->testcase, search->best.count, &error) ||
            (count && pthread_create(&runner->thread, NULL, run_edits, runner) != 0)) {
            testcase_release(&runner->testcase);
            break;
        }
    }
    if (count) {
        run_edits(runners);
    } else {
        cli_say("%s: out of memory for its ops", search->path);
        search->is_broken = true;
    }
    for (size_t i = 1; i < count; i++)
        pthread_join(runners[i].thread, NULL);
    return count;
}

size_t search_first(struct search *search, search_edit *edit, const void *plan, size_t from,
                    size_t end)
{
    struct trial trial = {search, edit, plan, end, from, search->wasted, false};
    struct runner runners[MAX_JOBS];
    size_t count = search_is_stopped(search) ? 0 : run_trial(&trial, runners), first = end;

    for (struct runner *runner = runners; runner < runners + count; runner++) {
        if (runner->found < first) {
            first = runner->found;
            if (!search->pass->rerun.last_run)
                runner->testcase.count = runner->failure.op;
            testcase_copy(&search->best, &runner->testcase);
            search->failure = runner->failure;
        }
        testcase_release(&runner->testcase);
    }
    search->gains += first < end;
    search->wasted = first < end ? 0 : trial.wasted;
    search->gave_up |= search->wasted >= MAX_WASTED;
    return first;
}
