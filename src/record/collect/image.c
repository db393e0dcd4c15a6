/* Ties together the ring, the decoder and the output of one process image. */
#include "record/collect/image.h"

#include "base/system.h"
#include "record/collect/misses.h"
#include "record/launch/mapped.h"

#include <stdlib.h>
#include <string.h>

enum { NS_PER_MS = 1000 * 1000, FLUSH_NS = 300 * NS_PER_MS, BATCHES_IN_A_TURN = 16 };

static char *copy_settings(const struct ring *ring, size_t *bytes)
{
    size_t length = ak_min(ring->settings_bytes, sizeof ring->settings);
    char *copy = malloc(length + 1);

    *bytes = copy ? length : 0;
    return copy ? memcpy(copy, ring->settings, length) : NULL;
}

static struct ak_start_info gather_info(pid_t pid, pid_t id, const struct ring *ring,
                                        unsigned depth)
{
    struct ak_start_info info = {.executable = proc_executable(id),
                                 .pid = (uint64_t)pid,
                                 .parent_pid = (uint64_t)proc_parent(id),
                                 .page_size = (uint64_t)getpagesize(),
                                 .stack_depth = depth,
                                 .has_true_offsets = true,
                                 .has_preloaded_libc = ring->has_preloaded_libc,
                                 .was_attached = ring->is_attached,
                                 .was_forked = ring->is_forked};
    struct mapped_file allocator;
    struct timespec now;

    mapped_file_find(&allocator, id, ring->malloc_address);
    info.allocator = allocator.path;
    info.command = proc_command(id, &info.command_bytes);
    info.settings = copy_settings(ring, &info.settings_bytes);
    clock_gettime(CLOCK_REALTIME, &now);
    info.time_ns = (uint64_t)now.tv_sec * 1000 * NS_PER_MS + (uint64_t)now.tv_nsec;
    return info;
}

/* From another IPC namespace, an id may name something else here. */
static struct ring *attach_ring(int id, uint64_t nonce, pid_t *creator)
{
    struct shmid_ds status;
    struct ring *ring;

    if (shmctl(id, IPC_STAT, &status) != 0 || status.shm_segsz != sizeof *ring)
        return NULL;
    ring = segment_attach(id);
    if (ring && (ring->nonce != nonce || ring->limit)) {
        shmdt(ring);
        return NULL;
    }
    *creator = status.shm_cpid;
    return ring;
}

struct image *image_accept(int ring_id, const struct control *control,
                           const struct destination *destination, struct symbolizer *symbolizer)
{
    struct image *image = ak_map(sizeof *image);
    pid_t pid, id;
    struct ring *ring = image ? attach_ring(ring_id, control->nonce, &pid) : NULL;

    if (!ring) {
        ak_unmap(image, sizeof *image);
        return NULL;
    }
    image->ring_id = ring_id;
    image->started_ns = image->flushed_ns = ak_now_ns();
    id = image->decoder.stacks.proc_id = proc_find(pid);
    image->info = gather_info(pid, proc_live_thread(id), ring, control->depth);
    image->output.destination = destination;
    image->output.symbolizer = symbolizer;
    image->output.info = &image->info;
    image->decoder.output = image->decoder.stacks.output = &image->output;
    image->decoder.is_forked = ring->is_forked;
    image->decoder.reuses_ids = destination->keep_bytes != 0;
    image->decoder.stacks.holds_files = !ring->is_forked;
    image->watch.started_ns = image->busy_ns = image->started_ns;
    image->watch.footprint = (struct footprint){.process = id,
                                                .thread = proc_live_thread(id),
                                                .ring = ring,
                                                .ring_id = ring_id,
                                                .has_stacks = control->depth > 0};
    image->decoder.touched.blocks = &image->decoder.blocks;
    image->watch.touched = &image->decoder.touched;
    watch_start(&image->watch, ring->is_forked);
    consumer_open(&image->consumer, ring);
    return image;
}

static void write_moments(struct image *image, uint64_t ticket)
{
    struct moments *moments = &image->watch.moments;

    while (moments->first && moments->first->ticket <= ticket)
        decoder_add_moment(&image->decoder, moments_pop(moments));
}

static uint64_t age_ms(const struct image *image, uint64_t now_ns)
{
    return ak_less(now_ns, image->started_ns) / NS_PER_MS;
}

static void tend_output(struct image *image, uint64_t now_ns)
{
    unsigned done = output_tend(&image->output, age_ms(image, now_ns));

    if (done & KEEPER_CHANGED_OVER)
        decoder_sweep(&image->decoder, &image->output.keeper->present.catalog);
    if (done & KEEPER_BEGAN)
        watch_forget_past(&image->watch, now_ns);
}

/* A batch is split where the process was looked at. */
static size_t read_batch(struct image *image, uint64_t now_ns)
{
    uint32_t time_ms = (uint32_t)age_ms(image, now_ns);
    const struct event *events;
    size_t count = consumer_take(&image->consumer, now_ns, &events);

    tend_output(image, now_ns);
    for (size_t left = count, part; left; left -= part, events += part) {
        uint64_t ticket = image->consumer.tail - left;
        const struct moment *next;

        write_moments(image, ticket);
        next = image->watch.moments.first;
        part = next ? ak_min(left, next->ticket - ticket) : left;
        decoder_feed(&image->decoder, events, part, time_ms);
        image->busy_ns = now_ns;
    }
    return count;
}

static void watch_memory(struct image *image, uint64_t now_ns, unsigned sharers)
{
    if (image->decoder.at_risk || image->decoder.touched.awaited_count)
        watch_before_fall(&image->watch, image->decoder.at_risk);
    image->decoder.at_risk = 0;
    if (image->decoder.awaits_measuring)
        watch_end(&image->watch, image->output.is_open || image->output.is_main);
    else
        watch_poll(&image->watch, now_ns, sharers);
    image->decoder.awaits_measuring = false;
    image->busy_ns = ak_max(image->busy_ns, image->watch.moved_ns);
}

bool image_read(struct image *image, uint64_t now_ns, unsigned sharers)
{
    unsigned batches = 0, short_batches = 0;

    consumer_check(&image->consumer);
    /* Reading right behind the program would contend with it for each cache line. One short
     * batch may only be the end of the ring. */
    for (; batches < BATCHES_IN_A_TURN && short_batches < 2; batches++)
        short_batches += read_batch(image, now_ns) < BATCH_EVENTS;
    if (!image->consumer.is_damaged)
        watch_memory(image, now_ns, sharers);
    consumer_release(&image->consumer);
    write_moments(image, image->consumer.tail);
    output_take_symbols(&image->output);
    return short_batches < 2;
}

static void tell_earlier_frees(struct image *image, uint64_t now_ns)
{
    struct ak_event event = {.kind = AK_EVENT_EARLIER_FREES,
                             .time_ms = (uint32_t)age_ms(image, now_ns),
                             .values = {image->decoder.end.inherited_frees - image->told_frees}};

    if (event.values[0])
        decoder_add_moment(&image->decoder, (struct moment){.event = event});
    image->told_frees += event.values[0];
}

void image_flush_if_due(struct image *image, uint64_t now_ns)
{
    if (now_ns < image->flushed_ns + FLUSH_NS)
        return;
    tell_earlier_frees(image, now_ns);
    decoder_write_events(&image->decoder, (int64_t)age_ms(image, now_ns));
    misses_warn_early(image);
    output_flush(&image->output);
    image->flushed_ns = now_ns;
}

static void note_memory(struct image *image)
{
    const struct watch *watch = &image->watch;
    struct ak_end_info *end = &image->decoder.end;

    end->peak_rss_bytes = watch->peak;
    end->recorder_rss_bytes = watch->peak - watch->own_peak;
    if (!watch->peak)
        end->snapshot_lack = AK_SNAPSHOTS_NO_PROC;
    else if (watch->was_hidden)
        end->snapshot_lack = AK_SNAPSHOTS_REFUSED;
}

void image_finish(struct image *image)
{
    struct consumer *consumer = &image->consumer;
    struct decoder *decoder = &image->decoder;
    uint64_t now_ns = ak_now_ns();

    consumer_end(consumer);
    while (read_batch(image, now_ns))
        continue;
    write_moments(image, consumer->is_damaged ? consumer->tail : UINT64_MAX);
    tell_earlier_frees(image, now_ns);
    decoder_write_events(decoder, ALL_EVENTS);
    output_finish(&image->output);
    decoder->totals.unkept = image->output.dropped_ops;
    watch_release(&image->watch);
    if (consumer->is_damaged) {
        decoder->totals.dropped++;
        image->problems = PROBLEM_OVERWRITTEN;
    } else {
        decoder->totals.dropped += consumer->ring->lost_calls;
        image->problems = consumer->ring->problems;
    }
    decoder->end.lost_events = decoder->totals.dropped + consumer->hole_count;
    decoder->end.duration_ns = now_ns - image->started_ns;
    note_memory(image);
    consumer_close(consumer);
    decoder_release(decoder);
}

void image_take_maxrss(struct image *image, uint64_t maxrss, uint64_t others)
{
    /* The kernel's count for wait4 is a rough one, and an image grows a little as it ends. */
    enum { SLACK = 2 << 20 };

    /* Where /proc told nothing, the peaks of the others are not known either. */
    if (!image->watch.peak || (others && maxrss <= others + others / 16 + SLACK))
        return;
    watch_raise_peak(&image->watch, image->consumer.tail, maxrss);
    note_memory(image);
}

void image_free(struct image *image)
{
    warnings_release(&image->output.warnings);
    warnings_release(&image->output.early);
    free((char *)image->info.command);
    free((char *)image->info.executable);
    free((char *)image->info.allocator);
    free((char *)image->info.settings);
    ak_unmap(image, sizeof *image);
}
