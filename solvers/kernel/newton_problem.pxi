# Every loss but the squared one: a proximal Newton loop around the least-squares kernel.
#
# The gradient is exact at every step, and the certificate is taken from it. The curvature is
# kept, with its Gram matrix and factor, for as long as that is cheaper than renewing it.

cdef int NEWTON_STEPS = 500
# A step on blocks solves its model until the breach is this share of the present one.
cdef double INNER_SHARE = 0.01


@cython.final
cdef class NewtonProblem(WorkingProblem):

    cdef CompiledLoss loss
    cdef Curvature curvature, present  # that of the Gram matrix, and scratch
    cdef bint started
    # Stands in for the curvature of rows that have none. It rises as steps overshoot.
    cdef double floor
    # One entry for each output of each row.
    cdef Py_ssize_t cells
    cdef double[::1] eta, new_eta, new_residual, offset
    # One entry for each output: the intercepts' gradient and step, and the levels before a step.
    cdef double[::1] pulls, shifts, former_levels
    cdef double* former  # the coefficients before a step
    cdef double* former_gradient
    cdef double* by_column
    cdef int* used

    def __init__(self, Design design, Rows rows, Penalty penalty, CompiledLoss loss, offset):
        self.loss, self.curvature, self.present = loss, Curvature(loss), Curvature(loss)
        if loss.outputs == 1:
            gram = WorkingGram(design, rows)
        else:
            gram = OutputGram(design, rows, self.curvature)
        self.set_up(gram, penalty)
        self.gram.weights, self.gram.centred = self.curvature.between(0, 0), loss.has_intercept
        self.gram.copy.coupling = loss if loss.couples else None
        self.cells = <Py_ssize_t>rows.size * loss.outputs
        self.eta, self.new_eta, self.new_residual = np.empty((3, self.cells))
        self.pulls, self.shifts, self.former_levels = np.zeros((3, loss.outputs))
        self.offset = np.zeros(rows.size) if offset is None else offset[rows.numbers[: rows.size]]

    def __dealloc__(self):
        release(self.former)
        release(self.former_gradient)
        release(self.by_column)
        release(self.used)

    cdef bint can_shed(self) noexcept nogil:
        return False

    cdef double intercept(self, int k) noexcept nogil:
        return WorkingProblem.intercept(self, k) if self.loss.has_intercept else 0

    cdef int set_response(self, const double* response) except -1 nogil:
        self.loss.set_response(response)
        if not self.started and self.loss.has_intercept:
            self.loss.start(&self.offset[0], &self.levels[0])
        self.restart()
        if not self.started:
            self.started = True
            self.renew_curvature()
        return 0

    cdef int restart(self) except -1 nogil:
        """Compute the linear predictor and the residual from the coefficients."""
        self.predict(&self.eta[0])
        return self.loss.evaluate(&self.eta[0], &self.residual[0])

    cdef int predict(self, double* eta) except -1 nogil:
        cdef int i, k, j, count, n = self.rows.size, d = self.outputs
        cdef double level
        cdef const double* offset = &self.offset[0]
        for k in range(d):
            count, level = 0, self.levels[k]
            for i in range(self.state.factor.size):
                j = self.state.members[i]
                if j % d == k:
                    self.used[count], self.by_column[j // d] = j // d, -self.state.coef[j]
                    count += 1
            for i in range(n):
                eta[i] = level + offset[i]
            self.gram.copy.subtract(self.used, count, self.by_column, eta)
            eta += n
        return 0

    cdef int renew_curvature(self) except -1 nogil:
        cdef Py_ssize_t i
        cdef double magnitude = 0, largest = 0
        self.curvature.renew(self.floor)
        self.gram.total, self.gram.size = self.curvature.total, 0
        for i in range(self.cells):
            magnitude += fabs(self.residual[i])
        for i in range(self.outputs):
            largest = max(largest, fabs(self.levels[i]))
        largest += fabs(self.loss.mean_of(&self.offset[0]))
        self.state.spread = max(magnitude, self.loss.magnitude) / sqrt(self.gram.total)
        self.state.spread += largest * sqrt(self.gram.total)
        return self.gram.complete()

    cdef int solve(self, double alpha) except -1 nogil:
        cdef int step, support = self.state.factor.size
        cdef double before = INFINITY, share = 1, goal = EARLY_SHARE * TOLERANCE * alpha
        cdef bint renew
        resize(&self.former, self.state.capacity)
        resize(&self.former_gradient, self.state.capacity)
        resize(&self.by_column, self.state.capacity)
        resize(&self.used, self.state.capacity)
        self.state.set_alpha(alpha)
        if self.state.factor.size < support:
            self.restart()
        for step in range(NEWTON_STEPS + 1):
            if self.settled() or step == min(NEWTON_STEPS, self.state.max_iter):
                break
            renew = share < 1 and self.floor > 0 or is_slow(
                self.state.violation, before, max(goal, 1e-16), 3 + self.gram.copy.size / 24.0
            )
            before = self.state.violation
            if renew:
                self.renew_curvature()
                self.floor /= 4
            self.state.goal = INNER_SHARE * max(self.state.violation, goal)
            share = self.take_step(renew or (step == 0 and self.state.l1_ratio < 1))
        return 0

    cdef bint settled(self) except -1 nogil:
        """Certify the present point."""
        cdef int j, k, d = self.outputs
        cdef bint unsettled
        cdef double pull = self.settle_intercepts() if self.loss.has_intercept else 0
        for k in range(d):
            self.gram.copy.correlate(0, &self.residual[k * self.rows.size], self.by_column)
            for j in range(self.gram.copy.size):
                self.state.gradient[j * d + k] = self.by_column[j]
        self.state.add_ridge(-1, self.state.gradient)
        self.state.measure_terms()
        unsettled = self.state.certify(&unsettled) > 0 or unsettled
        unsettled |= self.state.note_breach(pull, sqrt(self.gram.total))
        return not unsettled or self.state.violation <= EARLY_SHARE * TOLERANCE * self.state.alpha

    cdef double measure_pulls(self) noexcept nogil:
        cdef int k, n = self.rows.size
        for k in range(self.outputs):
            self.pulls[k] = total_of(&self.residual[k * n], n)
        return sqrt(vector.dot(&self.pulls[0], &self.pulls[0], self.outputs))

    cdef double settle_intercepts(self) except -1 nogil:
        """Return the size of the intercepts' gradient, after removing it if a tiny shift does that.

        It enters each column's gradient times that column's mean, which may be large.
        """
        cdef int i, k, n = self.rows.size
        cdef double pull = self.measure_pulls(), root = sqrt(self.gram.total)
        if not self.state.slack(root) / 16 < pull <= self.state.allowance(root):
            return pull
        self.present.renew(0)
        self.shifts[:] = self.pulls
        self.present.solve(&self.shifts[0])
        for k in range(self.outputs):
            if not fabs(self.shifts[k]) * root <= 1e-6 * self.state.spread:
                return pull
        for k in range(self.outputs):
            self.levels[k] += self.shifts[k]
            for i in range(k * n, (k + 1) * n):
                self.eta[i] += self.shifts[k]
        self.loss.evaluate(&self.eta[0], &self.residual[0])
        return self.measure_pulls()

    cdef double take_step(self, bint refactor) except -1 nogil:
        """Minimize the quadratic model, move towards that, and return the share of the way."""
        cdef int j, k, size = self.state.size
        cdef double share
        memcpy(self.former, self.state.coef, size * sizeof(double))
        memcpy(self.former_gradient, self.state.gradient, size * sizeof(double))
        self.former_levels[:] = self.levels
        self.minimize_model(refactor)
        self.predict(&self.new_eta[0])
        self.state.watch.count(<double>self.cells * (self.gram.copy.size + 20))
        share = self.backtrack(self.promise())
        if share == 1:
            memcpy(&self.eta[0], &self.new_eta[0], self.cells * sizeof(double))
            memcpy(&self.residual[0], &self.new_residual[0], self.cells * sizeof(double))
            return 1
        for k in range(self.outputs):
            self.levels[k] = between(self.former_levels[k], self.levels[k], share)
        for j in range(size):
            self.state.coef[j] = between(self.former[j], self.state.coef[j], share)
        self.state.refactor()
        self.restart()
        return share

    cdef int minimize_model(self, bint refactor) except -1 nogil:
        """With the intercepts eliminated, c = Z' residual - means pulls + G w."""
        cdef int i, j, k, d = self.outputs
        cdef const double* means = self.gram.means
        cdef double* linear = self.state.linear
        for j in range(self.state.size):
            linear[j] = self.state.gradient[j]
            for k in range(d):
                linear[j] -= means[j * d + k] * self.pulls[k]
        self.state.add_ridge(1, self.state.linear)
        for i in range(self.state.factor.size):
            self.state.step[i] = -self.former[self.state.members[i]]
        self.state.subtract_support(self.state.step, self.state.linear)
        if refactor:
            self.state.refactor()
        self.state.descend()
        self.shifts[:] = self.pulls
        self.curvature.solve(&self.shifts[0])
        for k in range(d):
            for j in range(self.state.size):
                self.shifts[k] -= means[j * d + k] * (self.state.coef[j] - self.former[j])
            self.levels[k] += self.shifts[k]
        return 0

    cdef double promise(self) noexcept nogil:
        """What the step would gain if the loss were linear."""
        cdef int j
        cdef double change, gain = vector.dot(&self.pulls[0], &self.shifts[0], self.outputs)
        for j in range(self.state.size):
            change = self.state.coef[j] - self.former[j]
            if change:
                gain += change * (self.former_gradient[j] - self.state.ridge(j) * change / 2)
        return gain - self.state.norm_penalty_since(self.former)

    cdef double backtrack(self, double promised) except -1 nogil:
        """Halve the step until it surely lowers the objective. Returns the share that is left."""
        cdef Py_ssize_t i
        cdef double share = 1, rise
        cdef double* eta = &self.eta[0]
        cdef double* new_eta = &self.new_eta[0]
        cdef Stride stride
        while True:
            self.loss.evaluate(new_eta, &self.new_residual[0])
            stride = vector.measure_stride(
                eta, new_eta, &self.residual[0], &self.new_residual[0], self.cells
            )
            if not stride.reach < INFINITY:
                return 0
            if stride.reach <= 1e-12 * self.state.terms / sqrt(self.gram.total):
                break
            rise = self.loss.rise(eta, new_eta, stride.secant, stride.reach)
            if rise <= 0.95 * promised * share:
                break
            share /= 2
            for i in range(self.cells):
                new_eta[i] = (eta[i] + new_eta[i]) / 2
        if share < 1 and self.loss.volatility == INFINITY:
            self.raise_floor(stride.secant, share)
        return share

    cdef void raise_floor(self, double secant, double share) noexcept nogil:
        """To a part of the mean curvature over a step that had to be cut."""
        cdef int i
        cdef double squares = 1e-300
        for i in range(self.rows.size):
            squares += self.loss.weights[i] * (self.new_eta[i] - self.eta[i]) ** 2
        self.floor = max(4 * self.floor, (0.05 if share > 0.2 else 0.5) * secant / squares)
