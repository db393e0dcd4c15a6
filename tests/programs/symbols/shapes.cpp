// Allocates 1001 bytes in an inlined member of a template, called from a file-local function.
#include <cstdlib>

static void *volatile kept;

namespace shapes
{

template <typename T> struct box {
    __attribute__((always_inline)) void fill(T size) const
    {
        kept = std::malloc(size); /* in fill */
    }
};

static __attribute__((noinline)) void pack(const box<int> &target, long size)
{
    target.fill(static_cast<int>(size)); /* in pack */
    std::free(kept);
}

} // namespace shapes

int main()
{
    shapes::pack(shapes::box<int>(), 1001);
    return 0;
}
