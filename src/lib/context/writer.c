/* The context file's writer.
 *
 * It fills one block of each type, and writes them so that no record precedes one that it names.
 */
#include "context/writer.h"

#include "context/encode.h"
#include "context/keys.h"
#include "context/names.h"

#include <stdlib.h>

enum {
    /* A trace that is cut keeps only the blocks that it holds whole, so the first are small. */
    FIRST_BLOCK_OPS = 256,
    MOST_BLOCK_OPS = 65536,
    TABLE_BLOCK_BYTES = 512 << 10,
    TEXT_OVERHEAD = 24, /* the most that lengths add to a record of texts, even alone in a block */
};

struct ak_context_writer {
    struct ak_block_writer file;
    struct ak_pending_block tables[AK_BLOCK_TYPES];
    uint32_t counts[AK_BLOCK_TYPES]; /* of each table's records, written or not */
    uint32_t symbols;                /* of all frames */
    uint32_t last_named_frame;       /* in the pending block */
    uint64_t text_bytes;             /* no less than the content of all names and modules */
    struct ak_event last_event;
    uint64_t event_count, last_snapshot_op;
    struct ak_names names;
    struct ak_encoder encoder;
    uint32_t block_ops; /* at which the open block of ops ends */
};

static bool outcome(const struct ak_context_writer *writer, struct ak_error *error)
{
    if (writer->file.failed && error)
        *error = writer->file.failure;
    return !writer->file.failed;
}

static void put_tables(struct ak_context_writer *writer, enum ak_block_type last)
{
    for (uint32_t type = AK_BLOCK_START; type <= last; type++)
        ak_block_writer_put(&writer->file, type, &writer->tables[type]);
    if (last >= AK_BLOCK_SYMBOLS)
        writer->last_named_frame = 0;
}

static void put_ops(struct ak_context_writer *writer)
{
    put_tables(writer, AK_BLOCK_NODES);
    ak_encoder_seal(&writer->encoder);
    ak_block_writer_put(&writer->file, AK_BLOCK_OPS, &writer->encoder.pending);
}

/* Called once a record's entries are in their columns. Returns the record's number. */
static uint32_t end_record(struct ak_context_writer *writer, enum ak_block_type type)
{
    struct ak_pending_block *pending = &writer->tables[type];

    if (writer->counts[type] == AK_MAX_RECORDS || writer->symbols > AK_MAX_RECORDS ||
        writer->text_bytes > AK_MAX_ALL_TEXT)
        ak_block_writer_fail(&writer->file,
                             "the program has more stacks or names than the format holds");
    else
        writer->counts[type]++;
    pending->count++;
    if (ak_pending_block_bytes(pending) >= TABLE_BLOCK_BYTES)
        put_tables(writer, type);
    return writer->counts[type];
}

struct ak_context_writer *ak_context_writer_open(int fd, const struct ak_start_info *info,
                                                 struct ak_error *error)
{
    struct ak_context_writer *writer = calloc(1, sizeof *writer);

    if (!writer) {
        ak_error_set(error, "out of memory");
        return NULL;
    }
    writer->block_ops = FIRST_BLOCK_OPS;
    ak_block_writer_start(&writer->file, fd);
    ak_start_encode(&writer->tables[AK_BLOCK_START], info);
    put_tables(writer, AK_BLOCK_START);
    if (!writer->file.failed)
        return writer;
    ak_context_writer_close(writer, NULL, error);
    return NULL;
}

uint32_t ak_context_add_thread(struct ak_context_writer *writer, uint64_t tid, uint32_t alias)
{
    struct ak_column *columns = writer->tables[AK_BLOCK_THREADS].columns;

    ak_column_number(&columns[AK_THREAD_TID], tid);
    ak_column_number(&columns[AK_THREAD_ALIAS], alias);
    return end_record(writer, AK_BLOCK_THREADS);
}

uint32_t ak_context_add_module(struct ak_context_writer *writer, const char *path,
                               const void *build_id, size_t build_id_bytes, const char *soname)
{
    struct ak_column *columns = writer->tables[AK_BLOCK_MODULES].columns;
    size_t path_bytes = strnlen(path, AK_MAX_TEXT);
    size_t soname_bytes = soname ? strnlen(soname, AK_MAX_TEXT) : 0;

    build_id_bytes = ak_min(build_id_bytes, AK_MAX_BUILD_ID);
    ak_column_text(&columns[AK_MODULE_PATH], path, path_bytes);
    ak_column_text(&columns[AK_MODULE_BUILD_ID], build_id, build_id_bytes);
    ak_column_text(&columns[AK_MODULE_SONAME], soname ? soname : "", soname_bytes);
    writer->text_bytes += path_bytes + build_id_bytes + soname_bytes + TEXT_OVERHEAD;
    return end_record(writer, AK_BLOCK_MODULES);
}

uint32_t ak_context_add_frame(struct ak_context_writer *writer, uint32_t module, uint64_t offset)
{
    struct ak_column *columns = writer->tables[AK_BLOCK_FRAMES].columns;

    ak_column_number(&columns[AK_FRAME_MODULE], module);
    ak_column_number(&columns[AK_FRAME_OFFSET], offset);
    return end_record(writer, AK_BLOCK_FRAMES);
}

uint32_t ak_context_add_node(struct ak_context_writer *writer, uint32_t parent, uint32_t frame)
{
    struct ak_column *columns = writer->tables[AK_BLOCK_NODES].columns;

    if (!parent || parent == AK_CUT_CALLERS) {
        ak_column_number(&columns[AK_NODE_IS_CUT], parent != 0);
        parent = 0;
    }
    ak_column_number(&columns[AK_NODE_PARENT], writer->counts[AK_BLOCK_NODES] - parent);
    ak_column_number(&columns[AK_NODE_FRAME], frame);
    return end_record(writer, AK_BLOCK_NODES);
}

static uint32_t add_name(struct ak_context_writer *writer, const char *name)
{
    size_t length = name ? strnlen(name, AK_MAX_TEXT) : 0;
    uint32_t number;

    if (!length || writer->file.failed)
        return 0;
    number = ak_names_number(&writer->names, name, length);
    if (!number)
        ak_block_writer_fail(&writer->file, "out of memory");
    if (number > writer->counts[AK_BLOCK_NAMES]) {
        ak_column_text(writer->tables[AK_BLOCK_NAMES].columns, name, length);
        writer->text_bytes += length + TEXT_OVERHEAD;
        end_record(writer, AK_BLOCK_NAMES);
    }
    return number;
}

void ak_context_add_symbols(struct ak_context_writer *writer, uint32_t frame,
                            const struct ak_symbol *symbols, size_t count, enum ak_lack lack)
{
    struct ak_column *columns = writer->tables[AK_BLOCK_SYMBOLS].columns;

    if (!count && !lack)
        return;
    count = ak_min(count, AK_MAX_INLINED);
    ak_column_number(&columns[AK_SYMBOL_FRAME],
                     ak_zigzag((uint64_t)frame - writer->last_named_frame));
    ak_column_number(&columns[AK_SYMBOL_COUNT], count);
    ak_column_number(&columns[AK_SYMBOL_LACK], lack);
    for (size_t i = 0; i < count; i++) {
        ak_column_number(&columns[AK_SYMBOL_FUNCTION], add_name(writer, symbols[i].function));
        ak_column_number(&columns[AK_SYMBOL_FILE], add_name(writer, symbols[i].file));
        ak_column_number(&columns[AK_SYMBOL_LINE], symbols[i].line);
    }
    writer->last_named_frame = frame;
    writer->symbols += (uint32_t)count;
    end_record(writer, AK_BLOCK_SYMBOLS);
}

/* Events and snapshots are read as streams, so there may be any number of them. */
static void end_streamed_record(struct ak_context_writer *writer, enum ak_block_type type)
{
    writer->tables[type].count++;
    if (ak_pending_block_bytes(&writer->tables[type]) >= TABLE_BLOCK_BYTES)
        put_tables(writer, type);
}

void ak_context_add_event(struct ak_context_writer *writer, const struct ak_event *event)
{
    struct ak_column *columns = writer->tables[AK_BLOCK_EVENTS].columns;
    const struct ak_event *last = &writer->last_event;

    ak_column_number(&columns[AK_EVENTS_KIND], event->kind);
    ak_column_number(&columns[AK_EVENTS_OP], event->op - last->op);
    ak_column_number(&columns[AK_EVENTS_TIME], ak_zigzag((uint64_t)event->time_ms - last->time_ms));
    ak_column_number(&columns[AK_EVENTS_THREAD], event->thread);
    ak_column_number(&columns[AK_EVENTS_STACK], event->stack);
    for (size_t i = 0; i < AK_EVENT_VALUES; i++)
        ak_column_number(&columns[AK_EVENTS_VALUES], event->values[i]);
    writer->last_event = *event;
    writer->event_count++;
    end_streamed_record(writer, AK_BLOCK_EVENTS);
}

void ak_context_add_warning(struct ak_context_writer *writer, const char *kind, const char *text)
{
    struct ak_column *columns = writer->tables[AK_BLOCK_WARNINGS].columns;

    ak_column_text(&columns[AK_WARNING_KIND], kind, strnlen(kind, AK_MAX_TEXT));
    ak_column_text(&columns[AK_WARNING_TEXT], text, strnlen(text, AK_MAX_TEXT));
    end_streamed_record(writer, AK_BLOCK_WARNINGS);
}

static void add_ranges(struct ak_context_writer *writer, uint32_t head,
                       const struct ak_range *ranges, size_t count)
{
    struct ak_column *columns = writer->tables[AK_BLOCK_SNAPSHOTS].columns;
    uint64_t end = 0;

    for (size_t i = 0; i < count; i++) {
        ak_column_number(&columns[AK_SNAPSHOTS_HEAD], head + ranges[i].kind);
        ak_column_number(&columns[AK_SNAPSHOTS_GAP], (ranges[i].address - end) / AK_RANGE_UNIT);
        ak_column_number(&columns[AK_SNAPSHOTS_LENGTH], ranges[i].bytes / AK_RANGE_UNIT);
        end = ranges[i].address + ranges[i].bytes;
        end_streamed_record(writer, AK_BLOCK_SNAPSHOTS);
    }
}

static void add_shares(struct ak_context_writer *writer, const struct ak_snapshot *snapshot)
{
    struct ak_column *columns = writer->tables[AK_BLOCK_SNAPSHOTS].columns;
    uint64_t end = 0;

    for (size_t i = 0; i < snapshot->share_count; i++) {
        const struct ak_share *share = &snapshot->shares[i];

        ak_column_number(&columns[AK_SNAPSHOTS_HEAD], AK_HEAD_SHARE);
        ak_column_number(&columns[AK_SNAPSHOTS_GAP], (share->address - end) / AK_RANGE_UNIT);
        ak_column_number(&columns[AK_SNAPSHOTS_LENGTH], share->bytes / AK_RANGE_UNIT);
        ak_column_number(&columns[AK_SNAPSHOTS_ORIGIN], share->origin);
        end = share->address + share->bytes;
        end_streamed_record(writer, AK_BLOCK_SNAPSHOTS);
    }
}

/* The moment comes last, so a snapshot that a cut leaves incomplete is never read. */
void ak_context_add_snapshot(struct ak_context_writer *writer, const struct ak_snapshot *snapshot)
{
    struct ak_column *columns = writer->tables[AK_BLOCK_SNAPSHOTS].columns;

    add_ranges(writer, AK_HEAD_REGION, snapshot->regions, snapshot->region_count);
    add_ranges(writer, AK_HEAD_RESIDENT, snapshot->resident, snapshot->resident_count);
    add_shares(writer, snapshot);
    ak_column_number(&columns[AK_SNAPSHOTS_HEAD], AK_HEAD_MOMENT);
    ak_column_number(&columns[AK_SNAPSHOTS_MOMENT], snapshot->op - writer->last_snapshot_op);
    ak_column_number(&columns[AK_SNAPSHOTS_MOMENT], snapshot->time_ms);
    ak_column_number(&columns[AK_SNAPSHOTS_MOMENT], snapshot->reasons);
    ak_column_number(&columns[AK_SNAPSHOTS_MOMENT], writer->event_count);
    writer->last_snapshot_op = snapshot->op;
    end_streamed_record(writer, AK_BLOCK_SNAPSHOTS);
}

bool ak_context_write(struct ak_context_writer *writer, const struct ak_op *ops,
                      const struct ak_op_context *contexts, size_t count, struct ak_error *error)
{
    const struct ak_pending_block *pending = &writer->encoder.pending;

    for (size_t done = 0; done < count && !writer->file.failed;) {
        size_t fitting = ak_min(count - done, writer->block_ops - pending->count);

        if (!ak_encode(&writer->encoder, ops + done, contexts + done, fitting))
            ak_block_writer_fail(&writer->file, "out of memory");
        done += fitting;
        if (pending->count == writer->block_ops) {
            put_ops(writer);
            writer->block_ops = (uint32_t)ak_min(pending->ops, MOST_BLOCK_OPS);
        }
    }
    return outcome(writer, error);
}

bool ak_context_writer_flush(struct ak_context_writer *writer, struct ak_error *error)
{
    put_tables(writer, AK_BLOCK_SYMBOLS);
    put_ops(writer);
    put_tables(writer, AK_BLOCK_SNAPSHOTS);
    return outcome(writer, error);
}

bool ak_context_writer_close(struct ak_context_writer *writer, const struct ak_end_info *info,
                             struct ak_error *error)
{
    bool done;

    ak_context_writer_flush(writer, NULL);
    if (info)
        ak_end_encode(&writer->tables[AK_BLOCK_END], info);
    ak_block_writer_put(&writer->file, AK_BLOCK_END, &writer->tables[AK_BLOCK_END]);
    done = outcome(writer, error);
    for (size_t type = 0; type < AK_BLOCK_TYPES; type++)
        ak_pending_block_release(&writer->tables[type]);
    ak_pending_block_release(&writer->encoder.pending);
    ak_names_release(&writer->names);
    ak_block_writer_release(&writer->file);
    free(writer);
    return done;
}
