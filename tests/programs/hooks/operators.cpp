// operators SCENARIO: C++'s ways to allocate and to fail. Built with each allocator, and as a
// library that a C program loads.
#include "mark.h"

#include <dlfcn.h>
#include <new>
#include <stdexcept>
#include <string>
#include <sys/resource.h>
#include <thread>

static const std::align_val_t wide{64};
static volatile size_t too_much = size_t{1} << 60;

static void forms()
{
    operator delete(operator new(MARKED(1)));
    operator delete[](operator new[](MARKED(2)));
    operator delete(operator new(MARKED(3)), MARKED(3));
    operator delete[](operator new[](MARKED(4)), MARKED(4));
    operator delete(operator new(MARKED(5), std::nothrow), std::nothrow);
    operator delete[](operator new[](MARKED(6), std::nothrow), std::nothrow);
    // Multiples of the alignment, which libstdc++ would round the size up to.
    operator delete(operator new(MARKED(56), wide), wide);
    operator delete[](operator new[](MARKED(120), wide), wide);
    operator delete(operator new(MARKED(184), wide), MARKED(184), wide);
    operator delete[](operator new[](MARKED(248), wide), MARKED(248), wide);
    operator delete(operator new(MARKED(312), wide, std::nothrow), wide, std::nothrow);
    operator delete[](operator new[](MARKED(376), wide, std::nothrow), wide, std::nothrow);
}

struct Guard {
    int number;
    ~Guard()
    {
        MARK(number);
    }
};

static void throw_through(int levels)
{
    Guard guard{levels};

    if (levels == 1)
        throw std::runtime_error("thrown from the innermost call");
    throw_through(levels - 1);
}

static void exceptions()
{
    try {
        throw_through(3);
    } catch (const std::runtime_error &) {
        MARK(4);
    }
}

static void give_up()
{
    MARK(2);
    std::set_new_handler(nullptr);
}

static void failure()
{
    REQUIRE(!operator new(too_much, std::nothrow));
    MARK(1);
    std::set_new_handler(give_up);
    try {
        operator delete(operator new(too_much));
    } catch (const std::bad_alloc &) {
        operator delete(operator new(MARKED(3)));
    }
}

static void limit_address_space(bool is_limited)
{
    struct rlimit limit;

    REQUIRE(getrlimit(RLIMIT_AS, &limit) == 0);
    limit.rlim_cur = is_limited ? 1 << 20 : limit.rlim_max;
    REQUIRE(setrlimit(RLIMIT_AS, &limit) == 0);
}

static void make_room()
{
    limit_address_space(false);
    MARK(1);
}

static void recovery()
{
    std::set_new_handler(make_room);
    limit_address_space(true);
    operator delete(operator new (size_t{1} << 24));
    operator delete(operator new(MARKED(2)));
}

static void *wait_for_cancel(void *)
{
    Guard guard{2};

    // No heap call may act on the request.
    pthread_cancel(pthread_self());
    MARK(1);
    pthread_testcancel();
    return nullptr;
}

static void cancel()
{
    pthread_t thread;
    void *result;

    REQUIRE(pthread_create(&thread, nullptr, wait_for_cancel, nullptr) == 0);
    REQUIRE(pthread_join(thread, &result) == 0 && result == PTHREAD_CANCELED);
}

static void lifetimes()
{
    static Guard after_main{3};
    static thread_local Guard in_main{2};

    std::thread([] { static thread_local Guard in_thread{1}; }).join();
}

// Each block is made by a standard call and freed by the allocator's own, or the other way round.
static void mix(void *(*allocate)(size_t, int), void (*release)(void *, int))
{
    for (int i = 0; i < 100; i++) {
        release(malloc(MARKED(1)), 0);
        free(allocate(MARKED(2), 0));
        free(realloc(allocate(MARKED(2), 0), MARKED(3)));
    }
}

static void extensions()
{
    static const char *const pairs[][2] = {
        {"mallocx", "dallocx"}, {"tc_malloc", "tc_free"}, {"mi_malloc", "mi_free"}};

    for (auto &pair : pairs)
        if (void *allocate = dlsym(RTLD_DEFAULT, pair[0]))
            mix(reinterpret_cast<void *(*)(size_t, int)>(allocate),
                reinterpret_cast<void (*)(void *, int)>(dlsym(RTLD_DEFAULT, pair[1])));
}

int main(int argc, char **argv)
{
    static const scenario list[] = {{"forms", forms},           {"exceptions", exceptions},
                                    {"failure", failure},       {"recovery", recovery},
                                    {"cancel", cancel},         {"lifetimes", lifetimes},
                                    {"extensions", extensions}, {nullptr, nullptr}};

    return run_scenario(list, argc, argv);
}
