/* Matrix products, included by vector_loops.h. BLAS copies its operands into a layout of its own
 * on every call, which costs more than the arithmetic for products as narrow as these. Each
 * works on a tile of sums that fills three quarters of the registers. */

#define TILE (LANES == 8 ? 24 : 12)

#if LANES > 1
typedef float NAME(Floats) __attribute__((vector_size(8 * LANES), aligned(4), may_alias));
#define FLOATS (2 * LANES)
#else
typedef float NAME(Floats);
#define FLOATS 1
#endif
#define ACROSS (SCREEN_PANEL / FLOATS)
#define DOWN (ACROSS > TILE ? 1 : TILE / ACROSS)

/* It also fetches n cache lines from `ahead` on, so that the arithmetic hides that wait. */
TARGET INLINE void NAME(screen_tile)(
    const float *panel, int n, const float *units, const int count, float *out, ptrdiff_t stride,
    const float *ahead
) {
    NAME(Floats) sums[DOWN][ACROSS] = {0};
    for (ptrdiff_t i = 0; i < n; i++) {
        PREFETCH(ahead + 16 * i);
        UNROLL for (int b = 0; b < count; b++)
            UNROLL for (int v = 0; v < ACROSS; v++)
                sums[b][v] += units[b * (ptrdiff_t)n + i] * ((NAME(Floats) *)panel)[i * ACROSS + v];
    }
    UNROLL for (int b = 0; b < count; b++)
        UNROLL for (int v = 0; v < ACROSS; v++)
            ((NAME(Floats) *)(out + b * stride))[v] = sums[b][v];
}

/* out[b] = X' units[b], for X stored as panels of SCREEN_PANEL columns, each in row order */
TARGET static void NAME(screen)(
    const float *X, int n, int panels, const float *units, int count, float *out
) {
    const ptrdiff_t stride = (ptrdiff_t)panels * SCREEN_PANEL;
    for (ptrdiff_t j = 0; j < stride; j += SCREEN_PANEL) {
        const float *panel = X + j * n, *next = X + (j + SCREEN_PANEL) % stride * n;
        for (ptrdiff_t b = 0, pass = 0; b < count; pass++) {
            const float *rows = units + b * n, *ahead = next + pass % 2 * 16 * n;
            float *to = out + b * stride + j;
            if (b + DOWN <= count) {
                NAME(screen_tile)(panel, n, rows, DOWN, to, stride, ahead);
                b += DOWN;
#if DOWN > 8
            } else if (b + 8 <= count) {
                NAME(screen_tile)(panel, n, rows, 8, to, stride, ahead);
                b += 8;
            } else if (b + 4 <= count) {
                NAME(screen_tile)(panel, n, rows, 4, to, stride, ahead);
                b += 4;
#endif
            } else {
                NAME(screen_tile)(panel, n, rows, 1, to, stride, ahead);
                b += 1;
            }
        }
    }
}

TARGET INLINE void NAME(cross_tile)(
    const double *A, const double *B, const int across, ptrdiff_t n, double *out, ptrdiff_t stride
) {
    Pack sums[TILE / 4][4] = {0};
    for (ptrdiff_t r = 0; r < n; r += LANES)
        UNROLL for (int i = 0; i < 4; i++) {
            if (across == 6) PREFETCH(A + (4 + i) * n + r);
            UNROLL for (int j = 0; j < across; j++)
                sums[j][i] += AT(A + i * n + r) * AT(B + j * n + r);
        }
    UNROLL for (int j = 0; j < across; j++) NAME(totals)(sums[j], out + j * stride);
}

/* out = A'B, for `down` and `across` adjacent columns of a length n that is a multiple of 8 */
TARGET static void NAME(cross)(
    const double *A, int down, const double *B, int across, int n, double *out, ptrdiff_t stride
) {
    ptrdiff_t i = 0, j;
    for (; i + 4 <= down; i += 4) {
        for (j = 0; j + TILE / 4 <= across; j += TILE / 4)
            NAME(cross_tile)(A + i * n, B + j * n, TILE / 4, n, out + j * stride + i, stride);
        for (; j + 2 <= across; j += 2)
            NAME(cross_tile)(A + i * n, B + j * n, 2, n, out + j * stride + i, stride);
        for (; j < across; j++)
            NAME(cross_tile)(A + i * n, B + j * n, 1, n, out + j * stride + i, stride);
    }
    for (; i < down; i++)
        for (j = 0; j < across; j++) out[j * stride + i] = NAME(dot)(A + i * n, B + j * n, n);
}

TARGET INLINE void NAME(outer_tile)(
    const OuterSum *sum, ptrdiff_t i, ptrdiff_t j, const int down, const int across
) {
    Pack sums[TILE / 3][3] = {0};
    const ptrdiff_t width = sum->width;
    const double *left = sum->left + i, *right = sum->right + j;
    for (int t = 0; t < sum->count; t++)
        UNROLL for (int a = 0; a < down; a++)
            UNROLL for (int v = 0; v < across * LANES; v += 8)
                PREFETCH(sum->targets[t] + (i + a) * width + j + v);
    for (int r = 0; r < sum->rows; r++, left += sum->left_stride, right += sum->right_stride)
        UNROLL for (int a = 0; a < down; a++)
            UNROLL for (int v = 0; v < across; v++) sums[a][v] += left[a] * AT(right + v * LANES);
    for (int t = 0; t < sum->count; t++) {
        double *out = sum->targets[t] + i * width + j;
        const double factor = sum->factors[t];
        UNROLL for (int a = 0; a < down; a++)
            UNROLL for (int v = 0; v < across; v++)
                AT(out + a * width + v * LANES) += factor * sums[a][v];
    }
}

TARGET INLINE void NAME(outer_strip)(const OuterSum *sum, ptrdiff_t j, const int across) {
    ptrdiff_t i = sum->symmetric ? j / 4 * 4 : 0;
    for (; i + TILE / 3 <= sum->height; i += TILE / 3)
        NAME(outer_tile)(sum, i, j, TILE / 3, across);
    if (TILE / 3 > 4 && i < sum->height) NAME(outer_tile)(sum, i, j, 4, across);
}

TARGET static void NAME(add_outer)(const OuterSum *sum) {
    ptrdiff_t j = 0;
    for (; j + 3 * LANES <= sum->width; j += 3 * LANES) NAME(outer_strip)(sum, j, 3);
    for (; j + 2 * LANES <= sum->width; j += 2 * LANES) NAME(outer_strip)(sum, j, 2);
    for (; j < sum->width; j += LANES) NAME(outer_strip)(sum, j, 1);
}

#undef TILE
#undef DOWN
#undef ACROSS
#undef FLOATS
