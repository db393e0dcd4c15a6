/* A user's program: it sees only the installed headers, and uses each of them. */
#include "../preload/expect.h"

#include <allockit/course/icsmm.h>
#include <allockit/course/mm.h>
#include <allockit/heap.h>
#include <allockit/objects.h>
#include <allockit/trace.h>
#include <errno.h>
#include <string.h>

static bool add_size(const struct ak_block *block, void *total)
{
    *(size_t *)total += block->size;
    return true;
}

static void use_heap(const char *spec)
{
    struct ak_error error;
    struct ak_heap *heap = ak_heap_create(spec, &error);
    size_t total = 0;
    void *block;

    EXPECT(heap != NULL);
    block = ak_realloc(heap, ak_calloc(heap, 10, 10), 9000);
    EXPECT(is_all(block, 100, 0) && ak_usable_size(heap, block) >= 9000);
    EXPECT(ak_malloc(heap, 1) && ak_free(heap, block) && ak_heap_validate(heap, &error));
    EXPECT(ak_heap_walk(heap, add_size, &total, &error));
    EXPECT(total && total == ak_heap_counters(heap)->heap_bytes);
    ak_heap_destroy(heap);
}

static void use_traces(void)
{
    const struct ak_op written[] = {{.kind = AK_OP_ALLOC, .size = 12}, {.kind = AK_OP_FREE}};
    struct ak_op ops[4];
    struct ak_error error;
    struct ak_writer *writer = ak_writer_open("made.rep.zst", &error);
    struct ak_reader *reader;

    EXPECT(writer && ak_writer_write(writer, written, 2, &error));
    EXPECT(ak_writer_close(writer, &error));
    reader = ak_reader_open("made.rep.zst", AK_READ_STRICT, &error);
    EXPECT(reader && ak_reader_read(reader, ops, 4, &error) == 2);
    EXPECT(ops[0].size == 12 && ops[1].kind == AK_OP_FREE && !ak_reader_warning(reader, 0));
    ak_reader_close(reader);
}

static void use_objects(void)
{
    const struct ak_objects_config config = {.object_size = 24,
                                             .objects_per_page = 4,
                                             .pad_bytes = 2,
                                             .header = AK_HEADER_BASIC,
                                             .alignment = 16,
                                             .debug = true};
    struct ak_objects *objects;
    void *object;

    EXPECT(ak_objects_create(&config, &objects) == AK_OBJECTS_OK);
    EXPECT(ak_objects_stats(objects)->page_size == 186);
    EXPECT(ak_objects_alloc(objects, NULL, &object) == AK_OBJECTS_OK);
    EXPECT(is_all(object, 24, AK_SIGN_ALLOCATED));
    EXPECT(ak_objects_free(objects, object) == AK_OBJECTS_OK);
    EXPECT(ak_objects_free(objects, object) == AK_OBJECTS_MULTIPLE_FREE);
    ak_objects_destroy(objects);
}

static void use_course_interfaces(void)
{
    char *block;

    ics_mem_init();
    block = ics_malloc(4);
    EXPECT(block && ((ics_header *)block - 1)->hid == HEADER_MAGIC);
    EXPECT(freelist_head && freelist_head->header.block_size == 4048);
    EXPECT(ics_free(block) == 0);
    EXPECT(ics_free(block) == -1 && errno == EINVAL);
    ics_mem_fini();

    EXPECT(mm_init() == 0);
    block = mm_malloc(12);
    EXPECT(block && ((uint64_t *)block)[-1] == 35 && mm_realloc(block, 24) == block);
    mm_free(block);
}

int main(int argc, char **argv)
{
    struct ak_error error;

    for (int i = 1; i < argc; i++)
        use_heap(argv[i]);
    EXPECT(!ak_heap_create("seglist:fit=worst", &error) && strstr(error.message, "first|next"));
    use_traces();
    use_objects();
    use_course_interfaces();
    puts(ALLOCKIT_VERSION);
}
