# Least squares on a sparse design, where supports can reach thousands of columns.
#
# There a Cholesky factor would be dense, and cost far more than sweeps of coordinate descent
# over the non-zeros. So a large support is swept until it meets the certificate. Zeros are still
# exact, and the certificate comes from a residual computed anew. If sweeping has cost as much as
# factoring would, the closed form takes over again.

# Sweeps begin at a support of this size.
cdef int LARGE_SUPPORT = 200
# Each coordinate steps this far past its minimum, which shortens the slow tail of convergence.
cdef double RELAXATION = 1.4


@cython.final
cdef class SweepingProblem(WorkingProblem):

    cdef SparseColumns copy
    cdef int large
    cdef double pull  # the sum of the residual, while the intercept is left implicit

    def __init__(self, Design design, Rows rows, Penalty penalty):
        WorkingProblem.__init__(self, design, rows, penalty)
        self.copy, self.large = self.gram.copy, LARGE_SUPPORT

    cdef int solve(self, double alpha) except -1 nogil:
        if not self.gram.implicit and self.state.factor.size >= self.large:
            self.gram.implicit, self.state.factor.size = True, 0
        if self.gram.implicit:
            if self.converge(alpha):
                return 0
            self.large = 2 * self.list_support()
            self.gram.implicit, self.gram.size = False, 0
            self.gram.complete()
            self.update_linear()
            self.state.refactor()
        return WorkingProblem.solve(self, alpha)

    cdef int list_support(self) noexcept nogil:
        """List the non-zeros in `members`, and return their number."""
        cdef int j, count = 0
        for j in range(self.state.size):
            self.state.members[count] = j
            count += self.state.coef[j] != 0
        return count

    cdef bint converge(self, double alpha) except -1 nogil:
        """Sweep until the certificate is met, or until that has cost as much as a factor."""
        cdef int j, count, sweeps = 0
        cdef double goal, cells = self.copy.starts[self.copy.size] + 1
        self.state.set_alpha(alpha)
        for j in range(self.state.size):
            if self.state.threshold[j] == INFINITY:
                self.state.coef[j] = 0
        count = self.list_support()
        cdef double budget = 50 + (<double>count) ** 3 / (16 * cells)
        while True:
            self.update_residual(self.list_support())
            self.pull = 0
            count = self.certify()
            if self.state.violation <= EARLY_SHARE * TOLERANCE * alpha or count == 0:
                return True
            if sweeps > budget:
                return False
            # Others may enter as these settle, so they are not swept to the end at once.
            goal = max(1e-3 * self.state.violation, 0.5 * EARLY_SHARE * TOLERANCE * alpha)
            sweeps += 2
            while self.sweep(count) > goal and sweeps <= budget:
                sweeps += 1
                self.state.watch.count(8 * cells)

    cdef int certify(self) noexcept nogil:
        """List in `entering` the support and those that should enter, unless all is well."""
        cdef int j, count = 0
        cdef double gradient, coef, breach
        cdef bint unsettled = False, objects
        self.state.violation, self.state.certified, self.state.terms = 0, True, self.state.spread
        for j in range(self.state.size):
            self.state.terms = self.state.terms + fabs(self.state.coef[j]) * self.state.root[j]
        for j in range(self.state.size):
            gradient, coef = self.copy.dot(j, &self.residual[0]), self.state.coef[j]
            breach = self.state.strength(gradient) - self.state.threshold[j]
            if coef != 0:
                gradient -= self.state.ridge(j) * coef + copysign(self.state.threshold[j], coef)
                breach = fabs(gradient)
            objects = self.state.note_breach(breach, self.state.root[j])
            unsettled |= objects
            self.state.entering[count] = j
            count += objects or coef != 0
        return count if unsettled else 0

    cdef double sweep(self, int count) noexcept nogil:
        """One pass over `entering`. Returns the largest step, in units of the gradient."""
        cdef int i, j
        cdef double* coef = self.state.coef
        cdef double* residual = &self.residual[0]
        cdef double curvature, aim, step, largest = 0
        for i in range(count):
            j = self.state.entering[i]
            curvature = (self.gram.variances[j] + self.state.ridge(j)) / RELAXATION
            aim = self.copy.dot(j, residual) - self.gram.means[j] * self.pull
            aim += (curvature - self.state.ridge(j)) * coef[j]
            # w_j = soft(aim, t_j) / curvature
            aim = copysign(max(self.state.strength(aim) - self.state.threshold[j], 0), aim)
            aim /= curvature
            step, coef[j] = aim - coef[j], aim
            self.copy.add_weighted(j, -step, residual)
            self.pull -= step * self.gram.means[j]
            largest = max(largest, fabs(step) * curvature)
        return largest
