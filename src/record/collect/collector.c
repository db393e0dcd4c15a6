/* The collector's main loop: accepts new rings, reads them, and closes finished traces. */
#include "record/collect/collector.h"

#include "base/system.h"
#include "cli/message.h"
#include "record/collect/image.h"
#include "record/collect/misses.h"
#include "record/launch/job.h"

#include <sys/wait.h>

enum {
    MS = 1000 * 1000,
    TICK_NS = 1 * MS,         /* between polls of the rings and of signals */
    SWEEP_NS = 20 * MS,       /* between checks for images that have ended */
    IDLE_AFTER_NS = 100 * MS, /* for an image; as long after the last, ticks grow to SWEEP_NS */
    SAY_WAITING_NS = 500 * MS,
    EXEC_GRACE_NS = 1000 * MS, /* for a new program to join, once no other process is left */
};

/* Finished images that may wait for the names of their frames, each with files and buffers. */
enum { MAX_UNCLOSED = 32 };

struct collector {
    const struct session *session;
    const struct subject *subject;
    const struct destination *destination;
    struct symbolizer *symbolizer;
    struct outcome *outcome;

    struct image *images;
    struct image *main; /* the latest image of the subject, until its end is dealt with */
    uint64_t now, last_tick, last_sweep, last_shared;
    uint64_t started, child_ended;
    uint64_t others_peak; /* the highest RSS of any image but `main` */
    unsigned busy_images;
    bool has_said_waiting;
    bool is_leaving; /* processes are meant to run on after the recording */
};

static bool has_subject_ended(const struct subject *subject)
{
    return subject->child ? subject->child->has_ended
                          : target_has_ended(&subject->attachment->target);
}

static void retire_main(struct collector *collector)
{
    struct image *image = collector->main;

    image_finish(image);
    image->decoder.end.ending = AK_ENDED_EXEC;
    output_give_up_name(&image->output);
    collector->main = NULL;
}

static void accept_image(struct collector *collector, int ring_id)
{
    struct image *image = image_accept(ring_id, collector->session->control, collector->destination,
                                       collector->symbolizer);

    if (!image)
        return;
    for (struct image *other = collector->images; other && image->decoder.is_forked;
         other = other->next)
        if (other->info.pid == image->info.parent_pid)
            other->watch.footprint.forking = FORKED;
    image->next = collector->images;
    collector->images = image;
    if (image->info.pid != (uint64_t)collector->subject->pid ||
        has_subject_ended(collector->subject))
        return;
    if (collector->main)
        retire_main(collector);
    image->output.is_main = true;
    collector->main = image;
}

static void accept_new_rings(struct collector *collector)
{
    _Atomic uint32_t *new_rings = collector->session->control->new_rings;

    for (_Atomic uint32_t *slot = new_rings; slot < new_rings + NEW_RING_SLOTS; slot++) {
        if (!*slot)
            continue;
        accept_image(collector, (int)(*slot - 1));
        *slot = 0;
        futex_wake_all(slot);
    }
}

/* True if there is more to read at once. */
static bool read_images(struct collector *collector)
{
    unsigned sharers = ak_max(collector->busy_images, 1);
    bool is_behind = false;

    collector->busy_images = 0;
    for (struct image *image = collector->images; image; image = image->next) {
        if (!image_is_finished(image)) {
            is_behind |= image_read(image, collector->now, sharers);
            collector->busy_images += image->busy_ns + IDLE_AFTER_NS > collector->now;
        }
        if (image != collector->main)
            collector->others_peak = ak_max(collector->others_peak, image->watch.peak);
    }
    return is_behind;
}

static bool knows_all_peaks(const struct collector *collector)
{
    struct control *control = collector->session->control;
    struct unrecorded *unrecorded = &collector->outcome->unrecorded;

    unrecorded_gather(unrecorded, control, false);
    return control->follows_children && !unrecorded->count;
}

/* Ends the child's last image. If that ended in an exec, the next program was not recorded. */
static void end_main(struct collector *collector)
{
    struct image *image = collector->main;
    struct ak_end_info *end = &image->decoder.end;
    const struct child *child = collector->subject->child;
    int status = child->wait_status;
    bool has_said_ending = end->ending == AK_ENDED_EXIT;

    if (end->ending == AK_ENDED_EXEC) {
        retire_main(collector);
        return;
    }
    output_open(&image->output);
    image_finish(image);
    end->ending = WIFSIGNALED(status) ? AK_ENDED_SIGNAL : AK_ENDED_EXIT;
    end->status = (uint64_t)(WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status));
    if (!has_said_ending && knows_all_peaks(collector))
        image_take_maxrss(image, child->peak_rss_bytes, collector->others_peak);
    collector->main = NULL;
}

static void add_to_outcome(struct outcome *outcome, const struct image *image)
{
    const struct totals *totals = &image->decoder.totals;
    const struct output *output = &image->output;
    uint64_t ops = totals->allocs + totals->reallocs + totals->frees - totals->unkept;

    outcome->write_failed |= output_has_failed(output);
    if (output_keeps_warnings(output))
        warnings_add_all(&outcome->stored, &output->warnings,
                         output->is_main ? NULL : output->name.text);
    else
        warnings_add_all(&outcome->warnings, &output->warnings, NULL);
    outcome->dropped_calls += totals->dropped;
    if (output->is_main) {
        outcome->has_main_trace = true;
        outcome->totals = *totals;
        outcome->end = image->decoder.end;
    } else if (output->is_open && !destination_is_special(output->destination)) {
        outcome->other_traces++;
        if (ops >= outcome->largest_other_ops) {
            outcome->largest_other_ops = ops;
            outcome->largest_other_rss = ak_own_rss_bytes(&image->decoder.end);
            outcome->largest_other = output->name;
        }
    }
}

/* Without `wait`, an image whose frames are still being named stays open, up to MAX_UNCLOSED. */
static void close_finished(struct collector *collector, bool wait)
{
    unsigned unclosed = 0;

    for (struct image **link = &collector->images, *image; (image = *link);) {
        if (!image_is_finished(image) ||
            (!wait && !output_take_symbols(&image->output) && unclosed++ < MAX_UNCLOSED)) {
            link = &image->next;
            continue;
        }
        misses_warn(image);
        output_close(&image->output, &image->decoder.end);
        add_to_outcome(collector->outcome, image);
        *link = image->next;
        image_free(image);
    }
}

static void sweep(struct collector *collector)
{
    for (struct image *image = collector->images; image; image = image->next) {
        if (image_is_finished(image))
            continue;
        if (image != collector->main && !segment_is_shared(image->ring_id))
            image_finish(image);
        else
            image_flush_if_due(image, collector->now);
    }
    close_finished(collector, false);
    unrecorded_gather(&collector->outcome->unrecorded, collector->session->control, false);
    collector->last_sweep = collector->now;
}

/* A process that is between two programs is attached to nothing, and only its pending exec shows
 * it. */
static bool has_descendants(struct collector *collector)
{
    struct control *control = collector->session->control;
    uint32_t serial = control->last_serial;
    bool has_pending_execs = unrecorded_gather(&collector->outcome->unrecorded, control, false);

    if (segment_is_shared(collector->session->id) || control->last_serial != serial) {
        collector->last_shared = collector->now;
        return true;
    }
    return has_pending_execs && collector->now - collector->last_shared < EXEC_GRACE_NS;
}

static bool is_job_over(struct collector *collector, struct child *child)
{
    job_poll(child);
    if (!child->has_ended)
        return false;
    if (!collector->child_ended)
        collector->child_ended = collector->last_shared = collector->now;
    if (collector->main)
        end_main(collector);
    if (child->was_interrupted || !collector->session->control->follows_children ||
        !has_descendants(collector))
        return true;
    if (!collector->has_said_waiting && collector->now - collector->child_ended > SAY_WAITING_NS) {
        cli_say("the program has ended; waiting for processes that it started (Ctrl-C to stop)");
        collector->has_said_waiting = true;
    }
    return false;
}

static bool is_over(struct collector *collector)
{
    const struct subject *subject = collector->subject;

    if (subject->child && is_job_over(collector, subject->child))
        return true;
    collector->is_leaving = (subject->attachment && !attach_poll(subject->attachment)) ||
                            (subject->duration_ms &&
                             (collector->now - collector->started) / MS >= subject->duration_ms);
    return collector->is_leaving;
}

static void serve(struct collector *collector)
{
    _Atomic uint32_t *doorbell = &collector->session->control->doorbell;
    uint64_t last_busy = ak_now_ns();

    for (;;) {
        uint32_t rings = *doorbell;
        bool is_behind, is_idle;

        collector->now = ak_now_ns();
        accept_new_rings(collector);
        is_behind = read_images(collector);
        if (collector->now - collector->last_tick >= TICK_NS) {
            collector->last_tick = collector->now;
            if (is_over(collector))
                return;
        }
        if (collector->now - collector->last_sweep >= SWEEP_NS)
            sweep(collector);
        if (collector->busy_images)
            last_busy = collector->now;
        is_idle = collector->now - last_busy > IDLE_AFTER_NS;
        if (!is_behind)
            futex_wait(doorbell, rings, (is_idle ? SWEEP_NS : TICK_NS) / MS);
    }
}

/* The program may still be running, so its last snapshot is taken here. */
static void leave_image(struct collector *collector, struct image *image)
{
    if (image == collector->main)
        output_open(&image->output);
    if (!segment_is_shared(image->ring_id) || image->consumer.is_damaged)
        return;
    watch_end(&image->watch, image->output.is_open);
    consumer_cut(&image->consumer);
}

void collect(const struct session *session, const struct subject *subject,
             const struct destination *destination, struct symbolizer *symbolizer,
             struct outcome *outcome)
{
    struct collector collector = {.session = session,
                                  .subject = subject,
                                  .started = ak_now_ns(),
                                  .destination = destination,
                                  .symbolizer = symbolizer,
                                  .outcome = outcome};

    serve(&collector);
    /* From here on, a process that has just been accepted may find its ring closed, and count
     * itself as lost. */
    outcome->lost_images = session->control->lost_images;
    for (struct image *image = collector.images; image; image = image->next) {
        if (image_is_finished(image))
            continue;
        if (collector.is_leaving)
            leave_image(&collector, image);
        else
            outcome->abandoned_images += segment_is_shared(image->ring_id);
        image_finish(image);
    }
    outcome->has_let_go = !has_subject_ended(subject);
    unrecorded_gather(&outcome->unrecorded, session->control, !collector.is_leaving);
    outcome->sandboxed_images = session->control->sandboxed_images;
    if (!segment_is_shared(session->id))
        outcome->killed_images = session->control->joining_images;
    /* Naming the last frames can take seconds, for which no process should wait. */
    session_let_go(session);
    close_finished(&collector, true);
}
