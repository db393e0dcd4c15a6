/* Scratch folders, files and byte buffers for tests. */
#include "files.h"

#include <dirent.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static char scratch_folder[PATH_MAX];

int enter_scratch_folder(void **state)
{
    const char *parent = getenv("TMPDIR");

    (void)state;
    snprintf(scratch_folder, sizeof scratch_folder, "%s/allockit-test-XXXXXX",
             parent && *parent == '/' ? parent : "/tmp");
    return mkdtemp(scratch_folder) ? chdir(scratch_folder) : -1;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status, (void)type, (void)place;
    return remove(path);
}

int leave_scratch_folder(void **state)
{
    (void)state;
    return nftw(scratch_folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

/* Returns where the new bytes go. */
static char *extend(struct bytes *bytes, size_t length)
{
    if (!bytes->data || bytes->length + length >= bytes->capacity) {
        char *grown;

        bytes->capacity = 2 * (bytes->length + length) + 1;
        grown = realloc(bytes->data, bytes->capacity);
        if (!grown)
            abort();
        bytes->data = grown;
    }
    bytes->length += length;
    bytes->data[bytes->length] = '\0';
    return bytes->data + bytes->length - length;
}

void bytes_add(struct bytes *bytes, const void *data, size_t length)
{
    memcpy(extend(bytes, length), data, length);
}

void bytes_print(struct bytes *bytes, const char *format, ...)
{
    char text[256];
    va_list arguments;
    int length;

    va_start(arguments, format);
    length = vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    assert_in_range(length, 0, sizeof text - 1);
    bytes_add(bytes, text, (size_t)length);
}

void bytes_repeat(struct bytes *bytes, char byte, size_t count)
{
    memset(extend(bytes, count), byte, count);
}

void bytes_release(struct bytes *bytes)
{
    free(bytes->data);
    *bytes = (struct bytes){0};
}

void write_file(const char *path, const void *data, size_t length)
{
    FILE *file;

    /* Some file systems wait for the disk when a file is truncated and written again. */
    unlink(path);
    file = fopen(path, "w");
    assert_non_null(file);
    assert_int_equal(fwrite(data, 1, length, file), length);
    assert_int_equal(fclose(file), 0);
}

struct bytes read_file(const char *path)
{
    FILE *file = fopen(path, "r");
    struct bytes bytes = {0};
    char part[4096];
    size_t length;

    assert_non_null(file);
    do {
        length = fread(part, 1, sizeof part, file);
        bytes_add(&bytes, part, length);
    } while (length);
    fclose(file);
    return bytes;
}

void assert_file_holds(const char *path, const char *text)
{
    struct bytes bytes = read_file(path);

    assert_string_equal(bytes.data, text);
    assert_int_equal(bytes.length, strlen(text));
    bytes_release(&bytes);
}

size_t count_files(void)
{
    DIR *folder = opendir(".");
    size_t count = 0;

    if (!folder)
        abort();
    while (readdir(folder))
        count++;
    closedir(folder);
    return count - 2;
}
