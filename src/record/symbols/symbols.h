/* Gives the frames of a recording their names, on a background thread, while the program runs.
 *
 * One symbolizer serves all process images, and resolves each address of each file once. Every
 * call here is made from one thread, which is also the only one that touches a context writer.
 * Link with -ldw -lelf -liberty -llzma -lz -lzstd -pthread. */
#ifndef RECORD_SYMBOLS_SYMBOLS_H
#define RECORD_SYMBOLS_SYMBOLS_H

#include "context/writer.h"

struct symbolizer;

/* With this flag, debug files that are not on this machine are sought on the servers that
 * DEBUGINFOD_URLS names. Without it nothing goes over the network. */
#define SYMBOLS_USE_DEBUGINFOD 1U

/* The thread blocks all signals, and starts with the first frame, so a fork before that is safe.
 * It times the demangler with a SIGURG of its own, and sets a handler for that. NULL on failure. */
struct symbolizer *symbolizer_open(unsigned flags, struct ak_error *error);

/* Accepts NULL. Its images have all been closed. */
void symbolizer_close(struct symbolizer *symbolizer);

/* One version of one file of code, which stays open while it is held. */
struct code_file;

/* Opens and holds the file, so that a later rebuild or unlink does not matter. `source` is where to
 * open it, such as /proc/PID/exe, or NULL. NULL if it cannot be read. */
struct code_file *symbolizer_open_file(struct symbolizer *symbolizer, const char *path,
                                       const char *source);

/* These two accept NULL. */
void code_file_hold(struct code_file *file);
void symbolizer_drop_file(struct symbolizer *symbolizer, struct code_file *file);

/* The modules and frames of one process image. It adds them to `writer` itself, so all of that
 * writer's modules and frames go through it. NULL on failure. */
struct symbol_image;

struct symbol_image *symbol_image_open(struct symbolizer *symbolizer,
                                       struct ak_context_writer *writer, struct ak_error *error);

/* Returns the module's number, which is the same for the same arguments, and holds the file. With
 * NULL for that, the module's frames get no names. */
uint32_t symbol_image_add_module(struct symbol_image *image, const char *path,
                                 struct code_file *file);

/* Returns the frame's number, which is the same for the same arguments. They are as for
 * ak_context_add_frame: `offset` is a return address less the start of the module's lowest
 * mapping (not its load bias), or with module 0 the address itself. */
uint32_t symbol_image_add_frame(struct symbol_image *image, uint32_t module, uint64_t offset);

/* Hands new frames to the thread, and writes the names that are ready. Never waits, and is cheap
 * enough for every batch of events. True if no frame is left waiting. */
bool symbol_image_drain(struct symbol_image *image);

/* Writes the remaining names and frees the image; close the writer after it. With `wait` it waits
 * for them all, and without it those that are not ready are left out. Accepts NULL. */
void symbol_image_close(struct symbol_image *image, bool wait);

#endif
