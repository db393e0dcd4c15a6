// Each function leaks a size of its own through some wrapper, or only looks like a wrapper.
#include <cstdlib>
#include <cstring>
#include <string>
#include <vector>

void *kept;

extern "C" void *xmalloc(size_t size)
{
    return malloc(size);
}

namespace
{
void *checked_malloc(size_t size)
{
    return malloc(size);
}
} // namespace

void by_new()
{
    kept = new char[1001];
}

void by_vector()
{
    static auto *bytes = new std::vector<char>;

    bytes->insert(bytes->end(), 1002, 'x');
}

void by_checker()
{
    kept = xmalloc(1003);
}

void by_copy()
{
    kept = strdup(std::string(1003, 'x').c_str());
}

void by_hidden()
{
    kept = checked_malloc(1005);
}

template <class T> std::string by_template(T size)
{
    kept = malloc(size);
    return {};
}

namespace core
{
void by_namespace()
{
    kept = malloc(1007);
}
} // namespace core

void by_emplace()
{
    struct big {
        char bytes[1008];
    };
    static auto *items = new std::vector<big>;

    items->emplace_back();
}

int main()
{
    by_new();
    by_vector();
    by_checker();
    by_copy();
    by_hidden();
    by_template(1006);
    core::by_namespace();
    by_emplace();
}
