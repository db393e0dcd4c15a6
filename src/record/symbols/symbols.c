/* Numbers the modules and frames of each process image, and writes their names. */
#include "record/symbols/symbols.h"

#include "base/error.h"
#include "base/memory.h"
#include "record/symbols/queue.h"

#include <stdlib.h>
#include <string.h>

/* Files that nothing holds keep their names, for the next program or dlopen that needs them. */
enum { MAX_IDLE_FILES = 64 };

struct symbolizer {
    struct queue queue;
    struct code_file *files; /* the one that was opened last comes first */
};

struct image_module {
    char *path;
    struct code_file *file; /* NULL if it cannot be read */
    struct ak_table frames; /* from offsets to numbers */
};

struct waiting_frame {
    const struct lookup *lookup;
    uint32_t number;
};

struct symbol_image {
    struct symbolizer *symbolizer;
    struct ak_context_writer *writer;
    struct ak_array modules; /* by number, from 0 to module_count */
    uint32_t module_count;
    struct ak_array waiting;
    size_t waiting_count, written_count;
};

struct symbolizer *symbolizer_open(unsigned flags, struct ak_error *error)
{
    struct symbolizer *symbolizer = calloc(1, sizeof *symbolizer);

    if (!symbolizer) {
        ak_error_set(error, "out of memory");
        return NULL;
    }
    queue_init(&symbolizer->queue, flags & SYMBOLS_USE_DEBUGINFOD);
    return symbolizer;
}

static void close_file(struct code_file *file)
{
    for (size_t i = 0; i < file->lookups.capacity; i++) {
        struct lookup *lookup = (struct lookup *)file->lookups.entries[i].value;

        if (lookup)
            free(lookup->symbols);
        free(lookup);
    }
    ak_table_release(&file->lookups);
    resolver_close(file->resolver);
    binary_close(file->binary);
    free(file);
}

void symbolizer_close(struct symbolizer *symbolizer)
{
    if (!symbolizer)
        return;
    queue_stop(&symbolizer->queue);
    for (struct code_file *file = symbolizer->files, *next; file; file = next) {
        next = file->next;
        close_file(file);
    }
    free(symbolizer);
}

/* NULL, with the binary closed, if memory ran out. */
static struct code_file *adopt_binary(struct binary *binary, const char *path)
{
    struct code_file *file = calloc(1, sizeof *file);

    if (!file) {
        binary_close(binary);
        return NULL;
    }
    /* Its debug files lie beside the path, and not beside the source. */
    free(binary->path);
    binary->path = strdup(path);
    file->binary = binary;
    return file;
}

struct code_file *symbolizer_open_file(struct symbolizer *symbolizer, const char *path,
                                       const char *source)
{
    struct binary *binary = source ? binary_open(source) : NULL;
    struct code_file **link = &symbolizer->files, *file;

    if (!binary)
        return NULL;
    while (*link && !binary_equals((*link)->binary, binary))
        link = &(*link)->next;
    file = *link;
    if (file) {
        binary_close(binary);
        *link = file->next;
    } else if (!(file = adopt_binary(binary, path))) {
        return NULL;
    }
    file->next = symbolizer->files;
    symbolizer->files = file;
    code_file_hold(file);
    return file;
}

void code_file_hold(struct code_file *file)
{
    if (file)
        file->holders++;
}

static bool is_idle(const struct code_file *file)
{
    return !file->holders && (!file->last || file->last->is_answered);
}

void symbolizer_drop_file(struct symbolizer *symbolizer, struct code_file *file)
{
    size_t idle = 0;

    if (!file || --file->holders)
        return;
    for (struct code_file **link = &symbolizer->files; (file = *link);) {
        if (is_idle(file) && ++idle > MAX_IDLE_FILES) {
            *link = file->next;
            close_file(file);
        } else {
            link = &file->next;
        }
    }
}

/* NULL if memory ran out. */
static const struct lookup *look_up(struct symbolizer *symbolizer, struct code_file *file,
                                    uint64_t offset)
{
    struct lookup *lookup = (struct lookup *)ak_table_get(&file->lookups, offset);

    if (lookup)
        return lookup;
    lookup = calloc(1, sizeof *lookup);
    if (!lookup || !ak_table_put(&file->lookups, offset, (uintptr_t)lookup)) {
        free(lookup);
        return NULL;
    }
    lookup->file = file;
    lookup->offset = offset;
    file->last = lookup;
    queue_add(&symbolizer->queue, lookup);
    return lookup;
}

static struct image_module *module_of(const struct symbol_image *image, uint32_t number)
{
    return (struct image_module *)image->modules.items + number;
}

struct symbol_image *symbol_image_open(struct symbolizer *symbolizer,
                                       struct ak_context_writer *writer, struct ak_error *error)
{
    struct symbol_image *image = calloc(1, sizeof *image);

    if (!image || !ak_array_reserve(&image->modules, 1, sizeof(struct image_module))) {
        ak_error_set(error, "out of memory");
        free(image);
        return NULL;
    }
    image->symbolizer = symbolizer;
    image->writer = writer;
    return image;
}

uint32_t symbol_image_add_module(struct symbol_image *image, const char *path,
                                 struct code_file *file)
{
    uint32_t number;
    char *copy;

    for (number = 1; number <= image->module_count; number++)
        if (module_of(image, number)->file == file && !strcmp(module_of(image, number)->path, path))
            return number;
    if (!ak_array_reserve(&image->modules, number + 1, sizeof(struct image_module)))
        return 0;
    copy = strdup(path);
    if (!copy)
        return 0;
    *module_of(image, number) = (struct image_module){.path = copy, .file = file};
    image->module_count = number;
    code_file_hold(file);
    return ak_context_add_module(image->writer, path, file ? file->binary->build_id : NULL,
                                 file ? file->binary->build_id_bytes : 0,
                                 file ? binary_soname(file->binary) : NULL);
}

/* For lack of memory, a frame may be stored twice or go without names. */
uint32_t symbol_image_add_frame(struct symbol_image *image, uint32_t module, uint64_t offset)
{
    struct image_module *owner = module_of(image, module);
    struct waiting_frame frame = {.number = (uint32_t)ak_table_get(&owner->frames, offset)};

    if (frame.number)
        return frame.number;
    frame.number = ak_context_add_frame(image->writer, module, offset);
    if (!frame.number)
        return 0;
    ak_table_put(&owner->frames, offset, frame.number);
    if (owner->file)
        frame.lookup = look_up(image->symbolizer, owner->file, offset);
    else if (module)
        ak_context_add_symbols(image->writer, frame.number, NULL, 0, AK_LACK_UNREADABLE);
    if (frame.lookup && ak_array_reserve(&image->waiting, image->waiting_count + 1, sizeof frame))
        ((struct waiting_frame *)image->waiting.items)[image->waiting_count++] = frame;
    return frame.number;
}

static bool write_if_answered(struct symbol_image *image, size_t index)
{
    const struct waiting_frame *frame = (struct waiting_frame *)image->waiting.items + index;

    if (!frame->lookup->is_answered)
        return false;
    ak_context_add_symbols(image->writer, frame->number, frame->lookup->symbols,
                           frame->lookup->count, frame->lookup->lack);
    return true;
}

bool symbol_image_drain(struct symbol_image *image)
{
    queue_submit(&image->symbolizer->queue);
    for (; image->written_count < image->waiting_count; image->written_count++)
        if (!write_if_answered(image, image->written_count))
            return false;
    image->written_count = image->waiting_count = 0;
    return true;
}

void symbol_image_close(struct symbol_image *image, bool wait)
{
    const struct waiting_frame *waiting;

    if (!image)
        return;
    symbol_image_drain(image);
    waiting = image->waiting.items;
    for (size_t i = image->written_count; i < image->waiting_count; i++) {
        if (wait)
            queue_await(&image->symbolizer->queue, waiting[i].lookup);
        write_if_answered(image, i);
    }
    for (uint32_t number = 0; number <= image->module_count; number++) {
        free(module_of(image, number)->path);
        symbolizer_drop_file(image->symbolizer, module_of(image, number)->file);
        ak_table_release(&module_of(image, number)->frames);
    }
    ak_array_release(&image->modules);
    ak_array_release(&image->waiting);
    free(image);
}
