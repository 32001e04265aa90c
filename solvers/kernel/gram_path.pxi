# Paths on all p columns at once, where their Gram matrix is at hand.


def solve_with_grams(
    ActiveSet state,
    const double[:, ::view.contiguous] column_means,
    const double[:, :, ::view.contiguous] linear,
    const double[:, :] response_means,
    const double[:] spreads,
    const double[:, :, ::view.contiguous] penalties,
    const double[::1] alphas,
    const unsigned char[::1] reported=None,
):
    """Solve a batch. First axes run over the replicates, and second ones over 1 or all alphas.

    Alphas that are not `reported` are only passed on the way.
    """
    cdef Gram gram = state.gram
    cdef Recorder recorder = Recorder(linear.shape[0] * alphas.shape[0])
    cdef Py_ssize_t b, a, size = linear.shape[2] * sizeof(double)
    cdef double response_mean = 0, offset
    with nogil:
        for b in range(linear.shape[0]):
            gram.select(b)
            state.clear()
            state.track()
            state.spread = spreads[b]
            for a in range(alphas.shape[0]):
                if a < linear.shape[1]:
                    memcpy(state.linear, &linear[b, a, 0], size)
                    response_mean = response_means[b, a]
                if a < penalties.shape[1]:
                    memcpy(state.penalty, &penalties[b, a, 0], size)
                if reported is not None and not reported[a]:
                    state.pass_by(alphas[a])
                    continue
                state.solve(alphas[a])
                offset = vector.dot(&column_means[b, 0], state.coef, gram.size)
                recorder.add(state, response_mean - offset, NULL, NULL)
    return recorder
