/* habits SCENARIO: things that programs do with threads, libraries and descriptors. */
#include "mark.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <link.h>
#include <pthread.h>
#include <unistd.h>

static void plain(void)
{
    MARK(1);
    free(calloc(1, MARKED(2)));
}

static void run_thread(void *(*body)(void *), void *argument, const pthread_attr_t *attributes)
{
    pthread_t thread;

    REQUIRE(pthread_create(&thread, attributes, body, argument) == 0);
    REQUIRE(pthread_join(thread, NULL) == 0);
}

static pthread_key_t key;

/* Sets the key again, so that it runs in every round of destructors. */
static void destroy(void *value)
{
    MARK(2);
    pthread_setspecific(key, value);
}

static void *use_key(void *unused)
{
    pthread_setspecific(key, &key);
    return unused;
}

static void after_main(void)
{
    MARK(3);
}

static void lifetimes(void)
{
    REQUIRE(atexit(after_main) == 0 && pthread_key_create(&key, destroy) == 0);
    run_thread(use_key, NULL, NULL);
}

static void *work(void *unused)
{
    MARK(1);
    return unused;
}

static void many_threads(void)
{
    for (int i = 0; i < 3000; i++)
        run_thread(work, NULL, NULL);
}

/* Leaves 2 KiB of the stack, which is enough for glibc's malloc. */
static void *work_at_the_brink(void *unused)
{
    pthread_attr_t attributes;
    void *lowest;
    size_t size;

    REQUIRE(pthread_getattr_np(pthread_self(), &attributes) == 0);
    REQUIRE(pthread_attr_getstack(&attributes, &lowest, &size) == 0);
    *(volatile char *)__builtin_alloca((size_t)((char *)&size - (char *)lowest) - 2048) = 0;
    work(NULL);
    return unused;
}

static void tiny_stack(void)
{
    pthread_attr_t attributes;

    pthread_attr_init(&attributes);
    REQUIRE(pthread_attr_setstacksize(&attributes, PTHREAD_STACK_MIN) == 0);
    run_thread(work_at_the_brink, NULL, &attributes);
}

static void *visit(const char *name)
{
    void *library = dlopen(name, RTLD_NOW);
    void (*enter)(void) = library ? dlsym(library, "enter") : NULL;

    REQUIRE(enter);
    enter();
    REQUIRE(dlclose(library) == 0);
    return enter;
}

static void reload(void)
{
    for (int i = 0; i < 2; i++) {
        void *first = visit("libfirst.so");

        REQUIRE(visit("libsecond.so") == first);
    }
}

/* The loader's lock is held while another thread allocates from a new place, and ends. */
static int allocate_in_callback(struct dl_phdr_info *module, size_t size, void *unused)
{
    (void)module, (void)size;
    run_thread(work, unused, NULL);
    MARK(2);
    return 1;
}

static void iterate(void)
{
    dl_iterate_phdr(allocate_in_callback, NULL);
}

/* Each file holds one byte, and must be neither read nor written. */
static void descriptors(void)
{
    enum { END = 12 };

    MARK(1);
    closefrom(3);
    for (int number = 3; number < END; number++) {
        REQUIRE(open(".", O_TMPFILE | O_RDWR, 0600) == number);
        REQUIRE(pwrite(number, "x", 1, 0) == 1);
    }
    MARK(2);
    run_thread(work, NULL, NULL);
    for (int number = 3; number < END; number++)
        REQUIRE(lseek(number, 0, SEEK_CUR) == 0 && lseek(number, 0, SEEK_END) == 1);
    REQUIRE(dup(0) == END);
}

int main(int argc, char **argv)
{
    static const struct scenario list[] = {{"plain", plain},
                                           {"lifetimes", lifetimes},
                                           {"many-threads", many_threads},
                                           {"tiny-stack", tiny_stack},
                                           {"reload", reload},
                                           {"iterate", iterate},
                                           {"descriptors", descriptors},
                                           {NULL, NULL}};

    return run_scenario(list, argc, argv);
}
