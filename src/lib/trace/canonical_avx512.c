/* Parses canonical lines with AVX-512, all the whole ones in 64 bytes at once.
 *
 * Their form is checked on bit masks with one bit
 * for each byte; then each line's numbers are gathered into a lane of their own. */
#include "trace/canonical.h"

#include "base/bits.h"

#if defined(__x86_64__) && !defined(AK_PORTABLE)

#include <immintrin.h>

#define WIDEST __attribute__((target("avx512f,avx512bw,avx512vbmi,avx512vbmi2,bmi,bmi2,popcnt")))

enum { LANES = 8 };

/* Each mask has one bit for each line. A free has no size, so its id ends where its line does. */
struct marks {
    uint64_t starts, id_ends, ends;
};

WIDEST static uint64_t bytes_equal(__m512i bytes, char value)
{
    return _mm512_cmpeq_epi8_mask(bytes, _mm512_set1_epi8(value));
}

/* A carry runs through each number that starts at one of `firsts`, and stops just after it. */
static uint64_t number_ends(uint64_t digits, uint64_t firsts)
{
    return (digits + firsts) & ~digits;
}

static uint64_t runs_of_nine(uint64_t bits)
{
    uint64_t twos = bits & bits >> 1, fours = twos & twos >> 2;

    return fours & fours >> 4 & bits >> 8;
}

/* False unless there are lines, all are canonical, and no number has more than 8 digits. */
WIDEST static AK_ALWAYS_INLINE bool mark_lines(__m512i bytes, __m512i values, struct marks *marks)
{
    uint64_t ends = _pdep_u64((1 << LANES) - 1, bytes_equal(bytes, '\n'));
    uint64_t whole = UINT64_MAX >> __builtin_clzll(ends | 1), starts = (ends << 1 | 1) & whole;
    uint64_t digits = _mm512_cmplt_epu8_mask(values, _mm512_set1_epi8(10)) & whole;
    uint64_t sized = (bytes_equal(bytes, 'a') | bytes_equal(bytes, 'r')) & starts;
    uint64_t frees = bytes_equal(bytes, 'f') & starts;
    uint64_t gaps = number_ends(digits, sized << 2), free_ends = number_ends(digits, frees << 2);
    uint64_t spaces = starts << 1 | gaps;

    *marks = (struct marks){starts, gaps | free_ends, ends};
    return ends && !((starts ^ (sized | frees)) | (spaces & ~bytes_equal(bytes, ' ')) |
                     (spaces << 1 & ~digits) | runs_of_nine(digits) |
                     (ends ^ (free_ends | number_ends(digits, gaps << 1))));
}

/* Fills lane i with the place of the mask's bit i. */
WIDEST static AK_ALWAYS_INLINE __m512i places_of(uint64_t mask)
{
    const long long ones = 0x0101010101010101;
    const __m512i lane =
        _mm512_set_epi64(7 * ones, 6 * ones, 5 * ones, 4 * ones, 3 * ones, 2 * ones, ones, 0);
    const __m512i every_place =
        _mm512_add_epi8(_mm512_slli_epi64(lane, 3), _mm512_set1_epi64(0x0706050403020100));

    return _mm512_permutexvar_epi8(lane, _mm512_maskz_compress_epi8(mask, every_place));
}

/* In each lane, the number that lies between two places. */
WIDEST static AK_ALWAYS_INLINE __m512i numbers_between(__m512i values, __m512i before, __m512i end)
{
    __m512i places = _mm512_sub_epi8(end, _mm512_set1_epi64(0x0102030405060708));
    __m512i digits =
        _mm512_maskz_permutexvar_epi8(_mm512_cmpgt_epi8_mask(places, before), places, values);
    __m512i twos = _mm512_maddubs_epi16(digits, _mm512_set1_epi16(1 << 8 | 10));
    __m512i fours = _mm512_madd_epi16(twos, _mm512_set1_epi32(1 << 16 | 100));

    return _mm512_add_epi64(_mm512_mul_epu32(fours, _mm512_set1_epi64(10000)),
                            _mm512_srli_epi64(fours, 32));
}

/* Turns a register for each member into LANES ops. */
WIDEST static AK_ALWAYS_INLINE void store_ops(struct ak_op *ops, __m512i ids, __m512i sizes,
                                              __m512i lines, __m512i slots_and_kinds)
{
    _Static_assert(sizeof *ops == 32 && offsetof(struct ak_op, kind) == 28, "four lanes");
#pragma GCC unroll 4
    for (int i = 0; i < LANES; i += 2) {
        __m512i pick =
            _mm512_add_epi64(_mm512_set_epi64(9, 1, 9, 1, 8, 0, 8, 0), _mm512_set1_epi64(i));

        _mm512_storeu_si512(ops + i, _mm512_mask_blend_epi64(
                                         0xcc, _mm512_permutex2var_epi64(ids, pick, sizes),
                                         _mm512_permutex2var_epi64(lines, pick, slots_and_kinds)));
    }
}

WIDEST static size_t parse_windows(const char **text, uint64_t line, struct ak_op *ops,
                                   size_t capacity)
{
    const char *at = *text;
    size_t done = 0;

    while (done + LANES <= capacity) {
        __m512i bytes = _mm512_loadu_si512(at), starts, id_ends;
        __m512i values = _mm512_sub_epi8(bytes, _mm512_set1_epi8('0'));
        struct marks marks;

        if (ak_unlikely(!mark_lines(bytes, values, &marks)))
            break;
        starts = places_of(marks.starts);
        id_ends = places_of(marks.id_ends);
        store_ops(ops + done,
                  numbers_between(values, _mm512_add_epi8(starts, _mm512_set1_epi8(1)), id_ends),
                  numbers_between(values, id_ends, places_of(marks.ends)),
                  _mm512_add_epi64(_mm512_set_epi64(7, 6, 5, 4, 3, 2, 1, 0),
                                   _mm512_set1_epi64((long long)line + (long long)done)),
                  _mm512_maskz_permutexvar_epi8(UINT64_C(0x1010101010101010), starts, bytes));
        done += (size_t)__builtin_popcountll(marks.ends);
        at += 64 - __builtin_clzll(marks.ends);
    }
    *text = at;
    return done;
}

size_t ak_canonical_parse_avx512(const char **text, uint64_t line, struct ak_op *ops,
                                 size_t capacity)
{
    if (!__builtin_cpu_supports("avx512vbmi2") || !__builtin_cpu_supports("avx512vbmi") ||
        !__builtin_cpu_supports("avx512bw"))
        return 0;
    return parse_windows(text, line, ops, capacity);
}

#endif
