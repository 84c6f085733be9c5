/* The compiled twin of rows.py, which says what these functions do.
 *
 * Vector instructions are chosen at run time, so one build runs on any processor of its architecture. */
#ifndef TGD_ROWS_H
#define TGD_ROWS_H

typedef unsigned short tgd_label;
enum { TGD_PORTABLE, TGD_AVX2, TGD_AVX512 };

#define TGD_ROW_ARGUMENTS                                                                     \
    const tgd_label *target, const tgd_label *source, int length, const tgd_label *low,      \
        const tgd_label *high, tgd_label *places, tgd_label *narrowed

static int tgd_revise_portable(TGD_ROW_ARGUMENTS) {
    tgd_label table[64];
    int count = 0, k;
    for (k = 0; k < 64; k++) table[k] = low[k] | high[k];
    for (k = 0; k < length; k++) {
        unsigned via = source[k];
        tgd_label label = target[k] & (table[via & 15] | table[16 + (via >> 4 & 15)] | table[32 + (via >> 8)]);
        if (label != target[k]) {
            places[count] = (tgd_label)k;
            narrowed[count++] = label;
        }
    }
    return count;
}

#if defined(__x86_64__) && !defined(_MSC_VER) && (__GNUC__ >= 8 || __clang_major__ >= 8)
#define TGD_VECTORS
#include <immintrin.h>

#define TGD_LOAD(from) _mm256_loadu_si256((const __m256i *)(from))
#define TGD_SIXTEEN(at) _mm256_or_si256(TGD_LOAD(low + (at)), TGD_LOAD(high + (at)))

/* A shuffle looks up bytes, so each table is parted into its low bytes and its high bytes. */
__attribute__((target("avx2"))) static int tgd_revise_avx2(TGD_ROW_ARGUMENTS) {
    const __m256i part = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15));
    const __m256i top = _mm256_set1_epi16((short)(low[48] | high[48])), nibble = _mm256_set1_epi16(15);
    __m256i lows[3], highs[3];
    int count = 0, k, n;
    for (n = 0; n < 3; n++) {
        __m256i parted = _mm256_shuffle_epi8(TGD_SIXTEEN(16 * n), part);
        lows[n] = _mm256_permute4x64_epi64(parted, 0x88);
        highs[n] = _mm256_permute4x64_epi64(parted, 0xDD);
    }
    for (k = 0; k < length; k += 16) {
        __m256i via = TGD_LOAD(source + k), old = TGD_LOAD(target + k);
        /* The odd bytes of each index are 0, and so is entry 0 of each table. */
        __m256i a = _mm256_and_si256(via, nibble);
        __m256i b = _mm256_and_si256(_mm256_srli_epi16(via, 4), nibble);
        __m256i c = _mm256_and_si256(_mm256_srli_epi16(via, 8), nibble);
#define TGD_BYTES(of)                                                                         \
    _mm256_or_si256(_mm256_or_si256(_mm256_shuffle_epi8(of[0], a), _mm256_shuffle_epi8(of[1], b)), \
                    _mm256_shuffle_epi8(of[2], c))
        __m256i allowed = _mm256_or_si256(
            _mm256_or_si256(TGD_BYTES(lows), _mm256_slli_epi16(TGD_BYTES(highs), 8)),
            _mm256_and_si256(top, _mm256_cmpgt_epi16(via, _mm256_set1_epi16(4095))));
        __m256i label = _mm256_and_si256(old, allowed);
        unsigned changed = ~(unsigned)_mm256_movemask_epi8(_mm256_cmpeq_epi16(label, old)) & 0x55555555u;
        if (changed) {
            tgd_label labels[16];
            _mm256_storeu_si256((__m256i *)labels, label);
            for (; changed; changed &= changed - 1) {
                n = __builtin_ctz(changed) >> 1;
                places[count] = (tgd_label)(k + n);
                narrowed[count++] = labels[n];
            }
        }
    }
    return count;
}

__attribute__((target("avx512f,avx512bw,avx512vbmi2,popcnt"))) static int tgd_revise_avx512(TGD_ROW_ARGUMENTS) {
    static const tgd_label lanes[32] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12, 13, 14, 15,
                                        16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31};
    /* A permutation reads five bits of its index, so the tables of four bits are held twice over. */
    const __m512i first = _mm512_broadcast_i64x4(TGD_SIXTEEN(0)), second = _mm512_broadcast_i64x4(TGD_SIXTEEN(16));
    const __m512i third = _mm512_or_si512(_mm512_loadu_si512(low + 32), _mm512_loadu_si512(high + 32));
    int count = 0, k;
    for (k = 0; k < length; k += 32) {
        __m512i via = _mm512_loadu_si512(source + k), old = _mm512_loadu_si512(target + k);
        __m512i allowed = _mm512_or_si512(
            _mm512_or_si512(_mm512_permutexvar_epi16(via, first),
                            _mm512_permutexvar_epi16(_mm512_srli_epi16(via, 4), second)),
            _mm512_permutexvar_epi16(_mm512_srli_epi16(via, 8), third));
        __m512i label = _mm512_and_si512(old, allowed);
        __mmask32 changed = _mm512_cmpneq_epi16_mask(label, old);
        /* In a short row a mispredicted branch costs more than the stores that it saves. */
        if (length <= 128 || changed) {
            __m512i place = _mm512_add_epi16(_mm512_loadu_si512(lanes), _mm512_set1_epi16((short)k));
            _mm512_storeu_si512(places + count, _mm512_maskz_compress_epi16(changed, place));
            _mm512_storeu_si512(narrowed + count, _mm512_maskz_compress_epi16(changed, label));
            count += __builtin_popcount(changed);
        }
    }
    return count;
}
#endif

static CYTHON_INLINE int tgd_best_instructions(void) {
#ifdef TGD_VECTORS
    if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vbmi2")) return TGD_AVX512;
    if (__builtin_cpu_supports("avx2")) return TGD_AVX2;
#endif
    return TGD_PORTABLE;
}

static CYTHON_INLINE int tgd_revise_with(int instructions, const tgd_label *target, const tgd_label *source, int length,
                           const tgd_label *tables, int relation, tgd_label *places, tgd_label *narrowed) {
    const tgd_label *low = tables + 64 * (relation & 127), *high = tables + 64 * (128 + (relation >> 7));
#ifdef TGD_VECTORS
    if (instructions == TGD_AVX512) return tgd_revise_avx512(target, source, length, low, high, places, narrowed);
    if (instructions == TGD_AVX2) return tgd_revise_avx2(target, source, length, low, high, places, narrowed);
#endif
    return tgd_revise_portable(target, source, length, low, high, places, narrowed);
}

/* Cython passes its memory views as structures. */
#define TGD_ITEMS(view) ((tgd_label *)(view).data)
#define tgd_revise(instructions, labels, target, source, length, tables, relation, places, narrowed)   \
    tgd_revise_with(instructions, TGD_ITEMS(labels) + (target), TGD_ITEMS(labels) + (source), length, \
                    TGD_ITEMS(tables), relation, TGD_ITEMS(places), TGD_ITEMS(narrowed))

#endif
