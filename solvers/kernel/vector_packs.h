/* A pack of LANES doubles, and the few operations on it that C cannot spell. Included by
 * vector_loops.h. `head` and `set_head` touch only the first n < LANES places, so that the end of
 * a short loop is one step, and not several with a branch that cannot be predicted. */

#if LANES > 1
typedef double NAME(Pack) __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
#else
typedef double NAME(Pack);
#endif
#define Pack NAME(Pack)
#define AT(address) (*(Pack *)(address))

#if LANES == 8
TARGET INLINE Pack NAME(head)(const double *x, int n) {
    return _mm512_maskz_loadu_pd((1 << n) - 1, x);
}
TARGET INLINE void NAME(set_head)(double *x, int n, Pack pack) {
    _mm512_mask_storeu_pd(x, (1 << n) - 1, pack);
}
TARGET INLINE __m256d NAME(quartet)(Pack pack) {
    return _mm512_castpd512_pd256(pack) + _mm512_extractf64x4_pd(pack, 1);
}
#elif LANES == 4
TARGET INLINE __m256i NAME(mask)(int n) {
    return _mm256_cmpgt_epi64(_mm256_set1_epi64x(n), _mm256_setr_epi64x(0, 1, 2, 3));
}
TARGET INLINE Pack NAME(head)(const double *x, int n) {
    return _mm256_maskload_pd(x, NAME(mask)(n));
}
TARGET INLINE void NAME(set_head)(double *x, int n, Pack pack) {
    for (int i = 0; i < n; i++) x[i] = pack[i]; /* a masked store is slow on AMD */
}
TARGET INLINE __m256d NAME(quartet)(Pack pack) { return pack; }
#else
INLINE Pack NAME(head)(const double *x, int n) {
    Pack pack = {n ? x[0] : 0};
    return pack;
}
INLINE void NAME(set_head)(double *x, int n, Pack pack) {
    if (n) memcpy(x, &pack, sizeof(double));
}
#endif

/* The sum of a pack's lanes; and those of four packs. */
#if LANES >= 4
TARGET INLINE double NAME(total)(Pack pack) {
    __m256d four = NAME(quartet)(pack);
    __m128d two = _mm256_castpd256_pd128(four) + _mm256_extractf128_pd(four, 1);
    return two[0] + two[1];
}
TARGET INLINE void NAME(totals)(const Pack *packs, double *out) {
    __m256d ab = _mm256_hadd_pd(NAME(quartet)(packs[0]), NAME(quartet)(packs[1]));
    __m256d cd = _mm256_hadd_pd(NAME(quartet)(packs[2]), NAME(quartet)(packs[3]));
    _mm256_storeu_pd(out, _mm256_blend_pd(ab, cd, 12) + _mm256_permute2f128_pd(ab, cd, 0x21));
}
#else
INLINE double NAME(total)(Pack pack) {
    double lanes[2] = {0};
    memcpy(lanes, &pack, sizeof pack);
    return lanes[0] + lanes[1];
}
INLINE void NAME(totals)(const Pack *packs, double *out) {
    UNROLL for (int c = 0; c < 4; c++) out[c] = NAME(total)(packs[c]);
}
#endif
