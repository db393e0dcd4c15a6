/* Parses canonical lines with AVX2, or with a plain loop on other processors.
 *
 * The AVX2 form has two steps, so that no line has to wait for the length of the one before it:
 * first the line ends of a stretch of text are listed, then each line is parsed by itself, without
 * a branch. */
#include "trace/canonical.h"

#include "base/bits.h"

#if defined(__x86_64__) && !defined(AK_PORTABLE)

#include <immintrin.h>

#define WIDE __attribute__((target("avx2,bmi,bmi2,popcnt")))

enum {
    STRETCH = 2048,
    MAX_DIGITS = 15,
    LONGEST_LINE = 31, /* with its newline it fills a register */
    LISTED_AT_ONCE = 8,
};

WIDE static __m256i load32(const char *at)
{
    return _mm256_loadu_si256((const __m256i *)at);
}

WIDE static uint32_t bytes_equal(__m256i bytes, char value)
{
    return (uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(value)));
}

WIDE static size_t list_line_ends(const char *text, size_t length, uint16_t *ends)
{
    size_t count = 0;

    for (size_t at = 0; at < length; at += 64) {
        uint64_t found = bytes_equal(load32(text + at), '\n') |
                         (uint64_t)bytes_equal(load32(text + at + 32), '\n') << 32;
        uint16_t *out = ends + count;

        count += (size_t)__builtin_popcountll(found);
        /* Writing too many is cheaper than a loop whose length cannot be predicted. */
        do {
#pragma GCC unroll 8
            for (int i = 0; i < LISTED_AT_ONCE; i++, found = _blsr_u64(found))
                *out++ = (uint16_t)(at + _tzcnt_u64(found));
        } while (found);
    }
    return count;
}

/* The values of two numbers, each given by where it ends and how many digits it has. */
WIDE static __m128i two_numbers(const char *first_end, size_t first_digits, const char *second_end,
                                size_t second_digits)
{
    /* The 16 bytes from [n] keep the low nibble of the last n bytes. */
    static const char keep[32] = {[16] = 15, 15, 15, 15, 15, 15, 15, 15,
                                  15,        15, 15, 15, 15, 15, 15, 15};
    __m256i digits = _mm256_and_si256(
        _mm256_loadu2_m128i((const __m128i *)(second_end - 16), (const __m128i *)(first_end - 16)),
        _mm256_loadu2_m128i((const __m128i *)(keep + second_digits),
                            (const __m128i *)(keep + first_digits)));
    __m256i twos = _mm256_maddubs_epi16(digits, _mm256_set1_epi16(1 << 8 | 10));
    __m256i fours = _mm256_madd_epi16(twos, _mm256_set1_epi32(1 << 16 | 100));
    __m128i eights = _mm_madd_epi16(
        _mm_packs_epi32(_mm256_castsi256_si128(fours), _mm256_extracti128_si256(fours, 1)),
        _mm_set1_epi32(1 << 16 | 10000));

    return _mm_add_epi64(_mm_mul_epu32(eights, _mm_set1_epi64x(100000000)),
                         _mm_srli_epi64(eights, 32));
}

/* `length` leaves out the newline. */
WIDE static AK_ALWAYS_INLINE bool parse_line(const char *text, uint32_t length, struct ak_op *op)
{
    /* How many numbers follow each letter. */
    static const unsigned char numbers[256] = {['a'] = 2, ['r'] = 2, ['f'] = 1};
    __m256i bytes = load32(text);
    /* The sum moves the digits, and nothing else, to the lowest signed values. */
    __m256i shifted = _mm256_add_epi8(bytes, _mm256_set1_epi8(128 - '0'));
    uint32_t digits =
        (uint32_t)_mm256_movemask_epi8(_mm256_cmpgt_epi8(_mm256_set1_epi8(-128 + 10), shifted));
    uint32_t spaces = _bzhi_u32(bytes_equal(bytes, ' '), length);
    uint32_t others = _bzhi_u32(~(digits | spaces), length);
    uint32_t id_end = _tzcnt_u32(~digits >> 2) + 2;
    uint32_t size_digits = length - id_end - (length != id_end);
    unsigned char letter = (unsigned char)text[0];

    /* A letter, a space, and a digit after every space. */
    if (ak_unlikely((others ^ 1) | (~spaces & 2) | (spaces << 1 & ~digits) |
                    ((uint32_t)__builtin_popcount(spaces) ^ numbers[letter]) |
                    (((id_end - 2) | size_digits) & ~(uint32_t)MAX_DIGITS) |
                    (length & ~(uint32_t)LONGEST_LINE)))
        return false;
    _Static_assert(offsetof(struct ak_op, size) == offsetof(struct ak_op, id) + 8, "one store");
    _mm_storeu_si128((__m128i *)op,
                     two_numbers(text + id_end, id_end - 2, text + length, size_digits));
    op->kind = letter;
    return true;
}

WIDE static size_t parse_stretches(const char **text, const char *end, uint64_t line,
                                   struct ak_op *ops, size_t capacity)
{
    uint16_t ends[STRETCH + LISTED_AT_ONCE];
    size_t done = 0;

    /* A short first stretch keeps the attempt cheap on a file where no line is canonical. */
    for (size_t length = 64; done < capacity; length = STRETCH) {
        const char *base = *text;
        size_t count =
            ak_min(capacity - done, list_line_ends(base, ak_min(length, end - base), ends));
        uint32_t start = 0;
        size_t i = 0;

        for (; i < count && parse_line(base + start, ends[i] - start, &ops[done]); i++, done++) {
            ops[done].line = line + done;
            start = ends[i] + 1U;
        }
        *text = base + start;
        if (i < count || !count)
            break;
    }
    return done;
}

size_t ak_canonical_parse(const char **text, const char *end, uint64_t line, struct ak_op *ops,
                          size_t capacity)
{
    size_t done;

    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2"))
        return 0;
    done = ak_canonical_parse_avx512(text, line, ops, capacity);
    return done + parse_stretches(text, end, line + done, ops + done, capacity - done);
}

#else

/* Reads 1 to 18 digits, which cannot overflow. */
static bool read_number(const char **at, uint64_t *value)
{
    const char *start = *at;

    for (*value = 0; **at >= '0' && **at <= '9' && *at - start < 18; ++*at)
        *value = *value * 10 + (uint64_t)(**at - '0');
    return *at > start;
}

size_t ak_canonical_parse(const char **text, const char *end, uint64_t line, struct ak_op *ops,
                          size_t capacity)
{
    size_t done = 0;

    for (; done < capacity && *text < end; done++) {
        const char *at = *text;
        struct ak_op op = {.kind = (unsigned char)*at++, .line = line + done};
        bool sized = op.kind == AK_OP_ALLOC || op.kind == AK_OP_REALLOC;

        if ((!sized && op.kind != AK_OP_FREE) || *at++ != ' ' || !read_number(&at, &op.id) ||
            (sized && (*at++ != ' ' || !read_number(&at, &op.size))) || *at++ != '\n')
            break;
        ops[done] = op;
        *text = at;
    }
    return done;
}

#endif
