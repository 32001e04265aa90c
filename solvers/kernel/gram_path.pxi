# Paths for few columns, where each replicate's whole Gram matrix is at hand.


def solve_with_grams(
    const double[:, :, ::view.contiguous] grams,
    const double[:, ::view.contiguous] column_means,
    const double[:, :, ::view.contiguous] linear,
    const double[:, :] response_means,
    const double[:] spreads,
    const double[:, :, ::view.contiguous] penalties,
    const double[::1] alphas,
    double l1_ratio,
    int max_iter,
):
    """Solve a batch. First axes run over the replicates, and second ones over 1 or all alphas."""
    cdef Gram gram = Gram()
    cdef Descent state = Descent(gram, l1_ratio, max_iter)
    cdef Recorder recorder = Recorder(grams.shape[0] * alphas.shape[0])
    cdef Py_ssize_t b, a, size = grams.shape[1] * sizeof(double)
    cdef double response_mean = 0
    gram.size, gram.stride = grams.shape[1], grams.strides[1] // sizeof(double)
    with nogil:
        for b in range(grams.shape[0]):
            gram.entries = &grams[b, 0, 0]
            state.clear()
            state.track()
            state.spread = spreads[b]
            for a in range(alphas.shape[0]):
                if a < linear.shape[1]:
                    memcpy(state.linear, &linear[b, a, 0], size)
                    response_mean = response_means[b, a]
                if a < penalties.shape[1]:
                    memcpy(state.penalty, &penalties[b, a, 0], size)
                state.solve(alphas[a])
                recorder.add(
                    state,
                    response_mean - vector.dot(&column_means[b, 0], state.coef, gram.size),
                    NULL,
                    NULL,
                )
    return recorder
