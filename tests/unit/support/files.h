/* Real files in a scratch folder, and bytes to put in them. Every failure fails the test. */
#ifndef TESTS_SUPPORT_FILES_H
#define TESTS_SUPPORT_FILES_H

#include "testing.h"

/* A group's setup and teardown: its tests run in a fresh folder, which is then removed. */
int enter_scratch_folder(void **state);
int leave_scratch_folder(void **state);

/* A byte buffer, empty when zeroed. Once it has been added to, a zero byte follows the data. */
struct bytes {
    char *data;
    size_t length, capacity;
};

void bytes_add(struct bytes *bytes, const void *data, size_t length);
void bytes_print(struct bytes *bytes, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
void bytes_repeat(struct bytes *bytes, char byte, size_t count);
void bytes_release(struct bytes *bytes);

void write_file(const char *path, const void *data, size_t length);
struct bytes read_file(const char *path);
void assert_file_holds(const char *path, const char *text);

/* In the current folder, hidden ones included. */
size_t count_files(void);

#endif
