# The logistic and Poisson losses: a proximal Newton loop around the least-squares kernel.
#
# The gradient is exact at every step, and the certificate is taken from it. The curvature is
# kept, with its Gram matrix and factor, for as long as that is cheaper than renewing it.

cdef int NEWTON_STEPS = 200


@cython.final
cdef class NewtonProblem(WorkingProblem):

    cdef bint logistic, started
    # One entry for each row: the present and the trial linear predictor and mean.
    cdef double[::1] eta, mean, new_eta, new_mean
    cdef double[::1] curvature  # the weights of the Gram matrix
    cdef double* former  # the coefficients before a step

    def __init__(self, Design design, Rows rows, double l1_ratio, int max_iter, bint logistic):
        WorkingProblem.__init__(self, design, rows, l1_ratio, max_iter)
        self.logistic = logistic
        self.eta, self.mean, self.new_eta, self.new_mean = np.empty((4, rows.size))
        self.curvature = np.empty(rows.size)
        self.gram.weights = &self.curvature[0]

    def __dealloc__(self):
        release(self.former)

    cdef int set_response(self, const double* response) except -1 nogil:
        cdef int i
        cdef double mean
        for i in range(self.rows.size):
            self.response[i] = response[self.rows.numbers[i]]
        self.response_mean = vector.dot(&self.response[0], &self.rows.weights[0], self.rows.size)
        if not self.started:
            # Without an intercept, or with one class only, there is no null model to start at.
            mean = max(self.response_mean, 1e-200)
            if self.logistic:
                mean /= max(1 - mean, 1e-200)
            self.level = log(mean) if self.rows.centred else 0
        self.restart()
        if not self.started:
            self.started = True
            self.renew_curvature()
        return 0

    cdef int restart(self) except -1 nogil:
        """Compute the linear predictor, mean and residual from the coefficients."""
        self.predict(&self.new_eta[0])
        self.transform(&self.new_eta[0], &self.new_mean[0])
        self.accept()
        return 0

    cdef int predict(self, double* eta) except -1 nogil:
        cdef int i
        for i in range(self.rows.size):
            eta[i] = -self.level
        self.gram.copy.subtract(self.state.members, self.state.factor.size, self.state.coef, eta)
        for i in range(self.rows.size):
            eta[i] = -eta[i]
        return 0

    cdef void transform(self, const double* eta, double* mean) noexcept nogil:
        cdef int i
        if self.logistic:
            for i in range(self.rows.size):
                mean[i] = 1 / (1 + exp(-max(eta[i], -500)))
        else:
            for i in range(self.rows.size):
                mean[i] = exp(min(eta[i], 300))

    cdef inline double variance(self, double mean) noexcept nogil:
        return mean * (1 - mean) if self.logistic else mean

    cdef void accept(self) noexcept nogil:
        cdef int i
        for i in range(self.rows.size):
            self.eta[i], self.mean[i] = self.new_eta[i], self.new_mean[i]
            self.residual[i] = self.rows.weights[i] * (self.response[i] - self.mean[i])

    cdef int renew_curvature(self) except -1 nogil:
        cdef int i
        cdef double least = 1e-12 * self.response_mean + 1e-200
        for i in range(self.rows.size):
            self.curvature[i] = self.rows.weights[i] * max(self.variance(self.mean[i]), least)
        self.gram.total = total_of(&self.curvature[0], self.rows.size)
        self.state.spread = self.response_mean / sqrt(self.gram.total)
        self.state.spread += (1 + fabs(self.level)) * sqrt(self.gram.total)
        self.gram.size = 0
        return self.gram.complete()

    cdef int solve(self, double alpha) except -1 nogil:
        cdef int step, support = self.state.factor.size
        cdef double pull, before = INFINITY
        cdef bint renew
        resize(&self.former, self.state.capacity)
        self.state.set_alpha(alpha)
        if self.state.factor.size < support:
            self.restart()
        for step in range(NEWTON_STEPS + 1):
            if self.settled(&pull) or step == min(NEWTON_STEPS, self.state.max_iter):
                break
            renew = self.too_slow(self.state.violation / before)
            before = self.state.violation
            if renew:
                self.renew_curvature()
            self.take_step(pull, renew or (step == 0 and self.state.l1_ratio < 1))
        return 0

    cdef bint settled(self, double* pull) noexcept nogil:
        """Certify the present point. `pull` becomes the intercept's gradient."""
        cdef bint unsettled
        pull[0] = self.settle_intercept() if self.rows.centred else 0
        self.gram.copy.correlate(0, &self.residual[0], self.state.gradient)
        self.state.add_ridge(-1, self.state.gradient)
        unsettled = self.state.certify(&unsettled) > 0 or unsettled
        unsettled |= self.state.note_breach(fabs(pull[0]), sqrt(self.gram.total))
        return not unsettled or self.state.violation <= EARLY_SHARE * TOLERANCE * self.state.alpha

    cdef double settle_intercept(self) noexcept nogil:
        """Return the intercept's gradient, after removing it if a tiny shift does that.

        It enters each column's gradient times that column's mean, which may be large. For a
        shift below 1e-8, first-order updates are exact to rounding.
        """
        cdef int i, n = self.rows.size
        cdef double pull = total_of(&self.residual[0], n), shift
        for i in range(n):
            self.new_mean[i] = self.variance(self.mean[i])
        shift = pull / vector.dot(&self.new_mean[0], &self.rows.weights[0], n)
        if not fabs(shift) < 1e-8:
            return pull
        self.level += shift
        for i in range(n):
            self.eta[i] += shift
            self.mean[i] += shift * self.new_mean[i]
            self.residual[i] -= shift * self.new_mean[i] * self.rows.weights[i]
        return 0

    cdef bint too_slow(self, double rate) noexcept nogil:
        """Whether the steps that are left, at this rate, cost more than a new Gram matrix."""
        cdef double goal = max(EARLY_SHARE * TOLERANCE * self.state.alpha, 1e-16)
        if rate == 0:
            return False
        return rate > 0.5 or log(goal / self.state.violation) / log(rate) > 3 + self.state.size / 24

    cdef int take_step(self, double pull, bint refactor) except -1 nogil:
        """Minimize the quadratic model, with the intercept eliminated, and move towards that."""
        cdef int i, j, size = self.state.size
        cdef double level = self.level, share
        memcpy(self.former, self.state.coef, size * sizeof(double))
        # c = Z' residual - means * pull + G w
        for j in range(size):
            self.state.linear[j] = self.state.gradient[j] - self.gram.means[j] * pull
        self.state.add_ridge(1, self.state.linear)
        for i in range(self.state.factor.size):
            self.state.step[i] = -self.former[self.state.members[i]]
        self.state.subtract_support(self.state.step, self.state.linear)
        if refactor:
            self.state.refactor()
        self.state.descend()
        self.level += pull / self.gram.total
        for j in range(size):
            self.level -= self.gram.means[j] * (self.state.coef[j] - self.former[j])
        self.predict(&self.new_eta[0])
        self.state.watch.count(<double>self.rows.size * (size + 20))
        share = self.backtrack()
        if share == 1:
            self.accept()
            return 0
        self.level = level + share * (self.level - level)
        for j in range(size):
            self.state.coef[j] = self.former[j] + share * (self.state.coef[j] - self.former[j])
        self.state.refactor()
        return self.restart()

    cdef double backtrack(self) noexcept nogil:
        """Halve the step until it surely lowers the objective, and return the share that is left.

        With d the change in eta, the model promises a slope of at most -d'Hd. The loss rises
        above that line by at most the secant d'(change in mean), by convexity; and by at most
        0.6 of it if no eta moves by more than 1, as the curvature then changes at most e-fold.
        """
        cdef int i
        cdef double share = 1, change, promised, secant, reach
        while True:
            self.transform(&self.new_eta[0], &self.new_mean[0])
            promised = secant = reach = 0
            for i in range(self.rows.size):
                change = self.new_eta[i] - self.eta[i]
                promised += self.curvature[i] * change * change
                secant += self.rows.weights[i] * change * (self.new_mean[i] - self.mean[i])
                reach = max(reach, fabs(change))
            if reach < 1e-11 or secant * (0.6 if reach <= 1 else 1) <= 0.95 * promised / share:
                return share
            if not reach < INFINITY:
                return 0
            share /= 2
            for i in range(self.rows.size):
                self.new_eta[i] = (self.eta[i] + self.new_eta[i]) / 2
