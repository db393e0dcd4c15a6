/* A plugin that uses new and delete, and catches the exception of a new that fails. */
#include "../hooks/mark.h"

#include <new>

extern "C" void run()
{
    volatile size_t too_much = size_t{1} << 62;
    bool has_thrown = false;

    operator delete(operator new(MARKED(21)));
    delete[] new char[MARKED(22)];
    try {
        operator delete(operator new(too_much));
    } catch (const std::bad_alloc &) {
        has_thrown = true;
    }
    REQUIRE(has_thrown);
}
