/* Matrix products, included by vector_loops.h. BLAS copies its operands into a layout of its own
 * on every call, which costs more than the arithmetic for products as narrow as these. Each
 * works on a tile of twelve vectors of sums, which stay in registers. */

#if LANES > 1
typedef float NAME(Floats) __attribute__((vector_size(8 * LANES), aligned(4), may_alias));
#define FLOATS (2 * LANES)
#else
typedef float NAME(Floats);
#define FLOATS 1
#endif
#define ACROSS (SCREEN_PANEL / FLOATS)
#define DOWN (ACROSS > 12 ? 1 : 12 / ACROSS)

TARGET INLINE void NAME(screen_tile)(
    const float *panel, int n, const float *units, const int count, float *out, ptrdiff_t stride
) {
    NAME(Floats) sums[DOWN][ACROSS] = {0};
    for (ptrdiff_t i = 0; i < n; i++)
        UNROLL for (int b = 0; b < count; b++)
            UNROLL for (int v = 0; v < ACROSS; v++)
                sums[b][v] += units[b * (ptrdiff_t)n + i] * ((NAME(Floats) *)panel)[i * ACROSS + v];
    UNROLL for (int b = 0; b < count; b++)
        UNROLL for (int v = 0; v < ACROSS; v++) ((NAME(Floats) *)(out + b * stride))[v] = sums[b][v];
}

/* out[b] = X' units[b], for X stored as panels of SCREEN_PANEL columns, each in row order */
TARGET static void NAME(screen)(
    const float *X, int n, int panels, const float *units, int count, float *out
) {
    const ptrdiff_t stride = (ptrdiff_t)panels * SCREEN_PANEL;
    for (ptrdiff_t j = 0; j < stride; j += SCREEN_PANEL) {
        ptrdiff_t b = 0;
        for (; b + DOWN <= count; b += DOWN)
            NAME(screen_tile)(X + j * n, n, units + b * n, DOWN, out + b * stride + j, stride);
#if DOWN > 3
        for (; b + 3 <= count; b += 3)
            NAME(screen_tile)(X + j * n, n, units + b * n, 3, out + b * stride + j, stride);
#endif
        for (; b < count; b++)
            NAME(screen_tile)(X + j * n, n, units + b * n, 1, out + b * stride + j, stride);
    }
}

TARGET INLINE void NAME(cross_tile)(
    const double *A, const int down, const double *B, const int across, ptrdiff_t n,
    double *out, ptrdiff_t stride
) {
    Pack sums[3][4] = {0};
    for (ptrdiff_t r = 0; r < n; r += LANES)
        UNROLL for (int i = 0; i < down; i++)
            UNROLL for (int j = 0; j < across; j++)
                sums[j][i] += AT(A + i * n + r) * AT(B + j * n + r);
    UNROLL for (int j = 0; j < across; j++)
        UNROLL for (int i = 0; i < down; i++) out[j * stride + i] = NAME(total)(sums[j][i]);
}

/* out = A'B, for `down` and `across` adjacent columns of a length n that is a multiple of 8 */
TARGET static void NAME(cross)(
    const double *A, int down, const double *B, int across, int n, double *out, ptrdiff_t stride
) {
    ptrdiff_t i = 0, j;
    for (; i + 4 <= down; i += 4) {
        for (j = 0; j + 3 <= across; j += 3)
            NAME(cross_tile)(A + i * n, 4, B + j * n, 3, n, out + j * stride + i, stride);
        for (; j < across; j++)
            NAME(cross_tile)(A + i * n, 4, B + j * n, 1, n, out + j * stride + i, stride);
    }
    for (; i < down; i++)
        for (j = 0; j < across; j++) out[j * stride + i] = NAME(dot)(A + i * n, B + j * n, n);
}

TARGET INLINE void NAME(outer_tile)(
    const OuterSum *sum, ptrdiff_t i, ptrdiff_t j, const int across
) {
    Pack sums[4][3] = {0};
    const double *left = sum->left + i, *right = sum->right + j;
    for (int r = 0; r < sum->rows; r++, left += sum->left_stride, right += sum->right_stride)
        UNROLL for (int a = 0; a < 4; a++)
            UNROLL for (int v = 0; v < across; v++) sums[a][v] += left[a] * AT(right + v * LANES);
    for (int t = 0; t < sum->count; t++) {
        double *out = sum->targets[t] + i * sum->width + j;
        const double factor = sum->factors[t];
        const ptrdiff_t width = sum->width;
        UNROLL for (int a = 0; a < 4; a++)
            UNROLL for (int v = 0; v < across; v++) AT(out + a * width + v * LANES) += factor * sums[a][v];
    }
}

TARGET static void NAME(add_outer)(const OuterSum *sum) {
    for (ptrdiff_t j = 0; j < sum->width;) {
        const int across = j + 3 * LANES <= sum->width ? 3 : 1;
        for (ptrdiff_t i = sum->symmetric ? j / 4 * 4 : 0; i < sum->height; i += 4) {
            if (across == 3) NAME(outer_tile)(sum, i, j, 3);
            else NAME(outer_tile)(sum, i, j, 1);
        }
        j += across * LANES;
    }
}

#undef DOWN
#undef ACROSS
#undef FLOATS
