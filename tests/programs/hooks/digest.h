/* An allocation's digest is made from its address and then each frame's offset in its module,
 * innermost first. */
#ifndef TESTS_HOOKS_DIGEST_H
#define TESTS_HOOKS_DIGEST_H

#include <stdint.h>

static inline uint64_t digest_add(uint64_t digest, uint64_t word)
{
    digest = (digest ^ digest >> 29) * UINT64_C(0x9e3779b97f4a7c15);
    return digest + word;
}

#endif
