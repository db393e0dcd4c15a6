#include "replay/shrink/search.h"

#include "base/bits.h"
#include "base/units.h"
#include "cli/message.h"
#include "cli/progress.h"

#include <ctype.h>
#include <pthread.h>
#include <signal.h>
#include <string.h>

/* Work is counted in ops and not in time, so that a result does not depend on the machine. */
enum { PROCESS_COST = 4000, HANG_COST = 500000, PATIENCE = 20000000 };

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
    return starts_with(failure->message, "the allocator hung");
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

/* Ctrl-C reaches the worker too, so a run that it met says nothing. */
static bool fails_alike(struct search *search, const struct draft *draft, struct ak_error *failure)
{
    struct ak_shape shape = {.ops = draft->count, .slots = (uint32_t)draft->count};
    struct ak_session *session =
        ak_session_open(&search->launch, search->allocator, search->pass, shape, failure);
    struct ak_pass_result result;

    search->runs++;
    if (session)
        draft_stream(draft, ak_session_feed, session);
    if (!session || !ak_session_close(session, &result, failure)) {
        if (!atomic_exchange(&search->is_broken, true))
            cli_say("%s: %s: %s", search->path, search->allocator->name, failure->message);
        return false;
    }
    *failure = result.failure;
    return !result.valid && failure->op && !is_interrupted &&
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

/* The jobs take edits in order, and finish those that they have taken. */
struct race {
    struct search *search;
    search_edit *edit;
    const void *plan;
    size_t end;
    _Atomic size_t next;
    _Atomic uint64_t wasted;
    atomic_bool is_won;
};

struct racer {
    struct race *race;
    pthread_t thread;
    struct draft draft;
    size_t won; /* the edit that failed alike, or the race's end */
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
static bool is_keeper(struct search *search, const struct draft *draft, struct ak_error *failure)
{
    struct ak_error again;

    return fails_alike(search, draft, failure) &&
           (!is_hang(failure) || (fails_alike(search, draft, &again) && again.op == failure->op));
}

static void *run_edits(void *state)
{
    struct racer *racer = state;
    struct race *race = racer->race;
    struct search *search = race->search;
    struct draft *draft = &racer->draft;

    while (!race->is_won && race->wasted < PATIENCE && !search_is_stopped(search)) {
        size_t index = race->next++;

        if (index >= race->end)
            break;
        draft_copy(draft, &search->best);
        race->wasted += draft->count / 64;
        if (!race->edit(draft, race->plan, index))
            continue;
        draft_tidy(draft);
        if (draft->count && is_keeper(search, draft, &racer->failure)) {
            racer->won = index;
            race->is_won = true;
        }
        race->wasted += draft->count + (is_hang(&racer->failure) ? HANG_COST : PROCESS_COST);
        show_progress(search);
    }
    return NULL;
}

/* Returns how many took part. If a thread or its memory cannot be had, the others do its share. */
static size_t run_race(struct race *race, struct racer *racers)
{
    struct search *search = race->search;
    struct ak_error error;
    size_t count = 0;

    for (; count < search->jobs; count++) {
        struct racer *racer = &racers[count];

        *racer = (struct racer){.race = race, .won = race->end};
        if (!draft_init(&racer->draft, search->best.count, &error) ||
            (count && pthread_create(&racer->thread, NULL, run_edits, racer) != 0)) {
            draft_release(&racer->draft);
            break;
        }
    }
    if (count) {
        run_edits(racers);
    } else {
        cli_say("%s: out of memory for its ops", search->path);
        search->is_broken = true;
    }
    for (size_t i = 1; i < count; i++)
        pthread_join(racers[i].thread, NULL);
    return count;
}

size_t search_first(struct search *search, search_edit *edit, const void *plan, size_t from,
                    size_t end)
{
    struct race race = {search, edit, plan, end, from, search->wasted, false};
    struct racer racers[MAX_JOBS];
    size_t count = search_is_stopped(search) ? 0 : run_race(&race, racers), first = end;

    for (struct racer *racer = racers; racer < racers + count; racer++) {
        if (racer->won < first) {
            first = racer->won;
            racer->draft.count = racer->failure.op;
            draft_copy(&search->best, &racer->draft);
            search->failure = racer->failure;
        }
        draft_release(&racer->draft);
    }
    search->gains += first < end;
    search->wasted = first < end ? 0 : race.wasted;
    search->gave_up |= search->wasted >= PATIENCE;
    return first;
}
