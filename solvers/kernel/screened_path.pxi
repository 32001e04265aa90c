# Paths for many columns. Each replicate solves on a working set, and the whole batch then checks
# all p columns in one product. That product is in single precision, with a bound on its error,
# and every column that could breach the conditions within the bound is checked exactly.

# A column joins the set ahead of the next alpha if its gradient is this many grid steps from
# that alpha's threshold. The sequential strong rule has 1.
cdef double FORESIGHT = 0.5
# A set of this size sheds the columns that would no longer join it.
cdef int CROWDED = 256


cdef int most_urgent_first(const void* left, const void* right) noexcept nogil:
    cdef const Candidate* a = <const Candidate*>left
    cdef const Candidate* b = <const Candidate*>right
    if a.urgency != b.urgency:
        return -1 if a.urgency > b.urgency else 1
    return a.column - b.column


@cython.final
cdef class Scratch:
    """Space for checking one replicate at a time."""

    cdef double[::1] residual  # over all rows of the design; all zero between checks
    cdef int[::1] found
    cdef Candidate* candidates

    def __init__(self, Design design):
        self.residual = np.zeros(design.n)
        self.found = np.empty(design.p + 1, dtype=np.intc)
        resize(&self.candidates, design.p)

    def __dealloc__(self):
        release(self.candidates)


@cython.final
cdef class Lane:
    """One replicate on its way along the grid."""

    cdef Design design
    cdef WorkingProblem problem
    cdef Recorder recorder
    cdef Scratch scratch
    cdef const double[::1] alphas
    cdef const double[:, ::view.contiguous] responses, penalties
    cdef const double* penalty
    # Penalty factor over norm; infinite for the columns that need no check.
    cdef float[::1] limits
    cdef double length  # of the residual
    cdef int position, retries
    cdef bint sheds

    def __init__(
        self, Design design, WorkingProblem problem, Scratch scratch, alphas, responses, penalties
    ):
        self.design, self.problem, self.scratch = design, problem, scratch
        self.alphas, self.responses, self.penalties = alphas, responses, penalties
        self.recorder = Recorder(len(alphas))
        self.limits = np.empty(design.p + 1, dtype=np.float32)
        self.sheds = type(problem) is WorkingProblem

    cdef inline bint done(self) noexcept nogil:
        return self.position == self.alphas.shape[0]

    cdef inline void set_limit(self, int j) noexcept nogil:
        cdef double norm = self.design.norms[j]
        cdef double limit = self.penalty[j] / norm if norm else INFINITY
        # Outside the range of a float, a lower limit only means more exact checks.
        self.limits[j] = <float>(
            limit if limit == INFINITY else 0 if limit < 1e-18 else min(limit, 1e18)
        )

    cdef void set_limits(self) noexcept nogil:
        cdef int j
        for j in range(self.design.p):
            self.set_limit(j)
        for j in range(self.problem.gram.copy.size):
            self.limits[self.problem.gram.numbers[j]] = INFINITY

    cdef int propose(self, float* unit) except -1 nogil:
        """Solve on the working set, and write the residual as a unit vector over all rows."""
        cdef int i, n = self.problem.rows.size
        cdef const double* residual = &self.problem.residual[0]
        cdef const int* numbers = &self.problem.rows.numbers[0]
        if self.retries == 0 and self.position < self.responses.shape[0]:
            self.problem.set_response(&self.responses[self.position, 0])
        if self.retries == 0 and self.position < self.penalties.shape[0]:
            self.penalty = &self.penalties[self.position, 0]
            self.set_limits()
        self.problem.prepare(self.penalty)
        self.problem.solve(self.alphas[self.position])
        self.length = sqrt(vector.dot(residual, residual, n))
        cdef double scale = 1 / self.length if self.length else 0
        memset(unit, 0, self.design.n * sizeof(float))
        for i in range(n):
            unit[numbers[i]] = <float>(residual[i] * scale)
        return 0

    cdef int review(self, const float* cosines) except -1 nogil:
        """Check the columns outside the set. Record the solution and move on if none objects."""
        cdef double level = self.alphas[self.position] * self.problem.state.l1_ratio
        cdef double ahead = level
        cdef int count, objections
        if self.position + 1 < self.alphas.shape[0]:
            ahead = self.alphas[self.position + 1] * self.problem.state.l1_ratio
            ahead = max(ahead - FORESIGHT * (level - ahead), 0.5 * level)
        # The last terms cover the rounding of this comparison itself.
        count = vector.find_reaching(
            cosines,
            &self.limits[0],
            <float>min(ahead / self.length * (1 - 8 * FLT_EPSILON), 1e18) if self.length else 1e18,
            <float>(self.design.error + 4 * FLT_EPSILON),
            self.design.p,
            &self.scratch.found[0],
        )
        objections = self.examine(cosines, count, level)
        if objections and self.retries < self.problem.state.max_iter:
            self.retries += 1
        else:
            self.recorder.add(
                self.problem.state,
                self.problem.intercept(),
                self.problem.gram.order,
                self.problem.gram.numbers,
            )
            self.position, self.retries = self.position + 1, 0
            if self.sheds and self.problem.state.size >= CROWDED:
                self.shed(ahead)
        return 0 if self.done() else self.enlarge(count, objections)

    cdef int examine(self, const float* cosines, int count, double level) noexcept nogil:
        """Rank the columns that were found, and count those that breach the conditions."""
        cdef int i, j, objections = 0
        cdef double gradient, scale, threshold
        cdef double* residual = &self.scratch.residual[0]
        cdef const int* numbers = &self.problem.rows.numbers[0]
        cdef double root_n = sqrt(self.design.n)
        cdef bint objects
        for i in range(self.problem.rows.size):
            residual[numbers[i]] = self.problem.residual[i]
        for i in range(count):
            j = self.scratch.found[i]
            scale, threshold = self.length * self.design.norms[j], level * self.penalty[j]
            gradient, objects = fabs(cosines[j]) * scale, False
            if gradient + self.design.error * scale >= threshold:
                gradient = fabs(self.design.dot(j, residual))
                objects = self.problem.state.note_breach(
                    gradient - threshold, self.design.norms[j] / root_n
                )
            objections += objects
            self.scratch.candidates[i].column = j
            gradient /= gradient + threshold + 1e-300
            self.scratch.candidates[i].urgency = objects + gradient
        for i in range(self.problem.rows.size):
            residual[numbers[i]] = 0
        return objections

    cdef void shed(self, double ahead) noexcept nogil:
        """Hand the idle columns back to the check, if they are a third of the set or more.

        Where the response moves with alpha, the set would otherwise grow to many times n.
        """
        cdef int j, count = 0, size = self.problem.state.size
        cdef int* kept = self.problem.state.entering
        cdef const int* numbers = self.problem.gram.numbers
        for j in range(size):
            kept[count] = j
            count += self.problem.state.place[j] >= 0 or (
                fabs(self.problem.state.gradient[j]) >= ahead * self.penalty[numbers[j]]
            )
        if 3 * count > 2 * size:
            return
        for j in range(size):
            self.set_limit(numbers[j])
        self.problem.gram.keep(kept, count, &self.scratch.found[0])
        self.problem.state.keep(kept, count)
        self.problem.current = count
        for j in range(count):
            self.limits[numbers[j]] = INFINITY

    cdef int enlarge(self, int count, int objections) except -1 nogil:
        """Add the most urgent candidates. The set grows in proportion to its size."""
        cdef int i, j, most = max(16, self.problem.state.size // 2) << min(self.retries, 8)
        # Far more columns can object than a support has room for.
        most = min(most, max(16, self.problem.rows.size // 2, self.problem.state.factor.size))
        # So can far more be near their threshold. A full set takes only those that object.
        if self.problem.state.size >= max(CROWDED, 2 * self.problem.rows.size):
            most = min(most, objections)
        if count > most:
            qsort(self.scratch.candidates, count, sizeof(Candidate), most_urgent_first)
        for i in range(min(count, most)):
            j = self.scratch.candidates[i].column
            self.problem.gram.append(j)
            self.limits[j] = INFINITY
        return 0


def solve_with_screening(
    Design design,
    weights,
    responses,
    penalties,
    alphas,
    str loss,
    bint fit_intercept,
    double l1_ratio,
    int max_iter,
):
    """Solve a batch, and return one recorder for each replicate."""
    cdef Scratch scratch = Scratch(design)
    cdef Watch watch = Watch()
    cdef Py_ssize_t b, running = len(weights), kept
    cdef float[:, ::1] units = np.empty((running, design.n), dtype=np.float32)
    cdef float[:, ::1] cosines = np.empty((running, design.width), dtype=np.float32)
    cdef size_t[::1] queue = np.empty(running, dtype=np.uintp)
    cdef void** waiting = <void**>&queue[0]
    cdef Lane lane
    lanes = []
    for b in range(running):
        rows = Rows(weights[b], fit_intercept)
        if loss != "squared":
            problem = NewtonProblem(design, rows, l1_ratio, max_iter, loss == "logistic")
        elif isinstance(design, SparseDesign):
            problem = SweepingProblem(design, rows, l1_ratio, max_iter)
        else:
            problem = WorkingProblem(design, rows, l1_ratio, max_iter)
        lane = Lane(design, problem, scratch, alphas, responses[b], penalties[b])
        lanes.append(lane)
        waiting[b] = <void*>lane
    with nogil:
        for b in range(running):
            (<Lane>waiting[b]).propose(&units[b, 0])
        while running:
            design.screen(&units[0, 0], running, &cosines[0, 0])
            kept = 0
            for b in range(running):
                watch.count(<double>design.n * design.p / 8)
                (<Lane>waiting[b]).review(&cosines[b, 0])
                if not (<Lane>waiting[b]).done():
                    waiting[kept] = waiting[b]
                    (<Lane>waiting[kept]).propose(&units[kept, 0])
                    kept += 1
            running = kept
    return [lane.recorder for lane in lanes]
