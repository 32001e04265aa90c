# Paths for many columns. Each replicate solves on a working set, and the whole batch then checks
# all p columns in one product. That product is in single precision, with a bound on its error,
# and every column that could breach the conditions within the bound is checked exactly.

# A block joins the set ahead of the next alpha if its gradient is this many grid steps from
# that alpha's threshold. The sequential strong rule has 1.
cdef double FORESIGHT = 0.5
# A set of this size sheds the columns that would no longer join it.
cdef int CROWDED = 256


@cython.final
cdef class Scratch:
    """Space for checking one replicate at a time."""

    cdef double[:, ::1] residual  # by output, over all rows of the design; zero between checks
    cdef float[::1] pooled
    cdef int[::1] found
    cdef Candidate* candidates

    def __init__(self, Design design, int outputs):
        self.residual = np.zeros((outputs, design.n))
        self.pooled = np.empty(design.p + 1, dtype=np.float32)
        self.found = np.empty(design.p + 1, dtype=np.intc)
        resize(&self.candidates, design.p)

    def __dealloc__(self):
        release(self.candidates)


@cython.final
cdef class Lane:
    """One replicate on its way along the grid."""

    cdef Design design
    cdef Blocks blocks
    cdef WorkingProblem problem
    cdef Recorder recorder
    cdef Scratch scratch
    cdef const double[::1] alphas
    cdef const double[:, ::view.contiguous] responses, penalties
    cdef const double* penalty
    # Penalty factor over norm; infinite for the blocks that need no check.
    cdef float[::1] limits
    cdef double length  # of the residual
    cdef int position, retries

    def __init__(
        self, Blocks blocks, WorkingProblem problem, Scratch scratch, alphas, responses, penalties
    ):
        self.design, self.blocks = problem.gram.copy.design, blocks
        self.problem, self.scratch = problem, scratch
        self.alphas, self.responses, self.penalties = alphas, responses, penalties
        self.recorder = Recorder(len(alphas), problem.outputs)
        self.limits = np.empty(blocks.count + 1, dtype=np.float32)

    cdef inline bint done(self) noexcept nogil:
        return self.position == self.alphas.shape[0]

    cdef inline void set_limit(self, int b) noexcept nogil:
        cdef double norm = self.blocks.norms[b]
        cdef double limit = self.penalty[self.blocks.firsts[b]] / norm if norm else INFINITY
        # Outside the range of a float, a lower limit only means more exact checks.
        self.limits[b] = <float>(
            limit if limit == INFINITY else 0 if limit < 1e-18 else min(limit, 1e18)
        )

    cdef void set_limits(self) noexcept nogil:
        cdef int b
        for b in range(self.blocks.count):
            self.set_limit(b)
        self.exempt_working_set()

    cdef void exempt_working_set(self) noexcept nogil:
        cdef int j
        for j in range(self.problem.gram.copy.size):
            self.limits[self.blocks.codes[self.problem.gram.numbers[j]]] = INFINITY

    cdef int propose(self, float* unit) except -1 nogil:
        """Solve on the working set, and write the residual as a unit vector over all rows."""
        cdef int i, _output, n = self.problem.rows.size, outputs = self.problem.outputs
        cdef const double* residual = &self.problem.residual[0]
        cdef const int* numbers = &self.problem.rows.numbers[0]
        if self.retries == 0 and self.position < self.responses.shape[0]:
            self.problem.set_response(&self.responses[self.position, 0])
        if self.retries == 0 and self.position < self.penalties.shape[0]:
            self.penalty = &self.penalties[self.position, 0]
            self.set_limits()
        self.problem.prepare(self.penalty)
        self.problem.solve(self.alphas[self.position])
        self.length = sqrt(vector.dot(residual, residual, n * outputs))
        cdef double scale = 1 / self.length if self.length else 0
        for _output in range(outputs):
            memset(unit, 0, self.design.n * sizeof(float))
            for i in range(n):
                unit[numbers[i]] = <float>(residual[i] * scale)
            unit, residual = unit + self.design.n, residual + n
        return 0

    cdef int review(self, const float* cosines) except -1 nogil:
        """Check the blocks outside the set. Record the solution and move on if none objects."""
        cdef double level = self.alphas[self.position] * self.problem.state.l1_ratio
        cdef double ahead = level
        cdef int count, objections, outputs = self.problem.outputs
        cdef bint positive = self.problem.state.positive
        if self.position + 1 < self.alphas.shape[0]:
            ahead = self.alphas[self.position + 1] * self.problem.state.l1_ratio
            ahead = max(ahead - FORESIGHT * (level - ahead), 0.5 * level)
        if positive or outputs > 1 or not self.blocks.single:
            self.blocks.pool(cosines, self.design.width, outputs, positive, &self.scratch.pooled[0])
            cosines = &self.scratch.pooled[0]
        # The last terms cover the rounding of this comparison itself.
        count = vector.find_reaching(
            cosines,
            &self.limits[0],
            <float>min(ahead / self.length * (1 - 8 * FLT_EPSILON), 1e18) if self.length else 1e18,
            <float>(self.design.error + 4 * FLT_EPSILON),
            self.blocks.count,
            &self.scratch.found[0],
        )
        objections = self.examine(cosines, count, level)
        if objections and self.retries < self.problem.state.max_iter:
            self.retries += 1
            return self.enlarge(count, objections)
        self.record()
        if self.done():
            return 0
        if self.problem.state.size >= CROWDED and self.problem.can_shed():
            self.shed(ahead)
        return self.enlarge(count, objections)

    cdef int record(self) except -1 nogil:
        cdef int k
        self.recorder.add(
            self.problem.state,
            self.problem.intercept(0),
            self.problem.gram.order,
            self.problem.gram.numbers,
        )
        for k in range(1, self.problem.outputs):
            self.recorder.add_intercept(k, self.problem.intercept(k))
        self.position, self.retries = self.position + 1, 0
        return 0

    cdef int examine(self, const float* cosines, int count, double level) noexcept nogil:
        """Rank the blocks that were found, and count those that breach the conditions."""
        cdef int i, b, objections = 0
        cdef double gradient, scale, threshold
        cdef double root_n = sqrt(self.design.n)
        cdef bint objects, spread = False
        for i in range(count):
            b = self.scratch.found[i]
            scale = self.length * self.blocks.norms[b]
            threshold = level * self.penalty[self.blocks.firsts[b]]
            gradient, objects = fabs(cosines[b]) * scale, False
            if gradient + (self.design.error + FLT_EPSILON) * scale >= threshold:
                if not spread:
                    spread = self.spread_residual(1)
                gradient = self.exact_gradient(b)
                objects = self.problem.state.note_breach(
                    gradient - threshold, self.blocks.norms[b] / root_n
                )
            objections += objects
            self.scratch.candidates[i].column = b
            gradient /= gradient + threshold + 1e-300
            self.scratch.candidates[i].urgency = objects + gradient
        if spread:
            self.spread_residual(0)
        return objections

    cdef bint spread_residual(self, bint present) noexcept nogil:
        """Write the residual over all rows of the design, or wipe it again."""
        cdef int i, k, n = self.problem.rows.size
        cdef const int* numbers = &self.problem.rows.numbers[0]
        for k in range(self.problem.outputs):
            for i in range(n):
                self.scratch.residual[k, numbers[i]] = (
                    self.problem.residual[k * n + i] if present else 0
                )
        return present

    cdef double exact_gradient(self, int b) noexcept nogil:
        cdef int i, k
        cdef double part, norm = 0
        for i in range(self.blocks.starts[b], self.blocks.starts[b + 1]):
            for k in range(self.problem.outputs):
                part = self.design.dot(self.blocks.columns[i], &self.scratch.residual[k, 0])
                part = self.problem.state.strength(part)
                norm = hypot(norm, part) if norm else part
        return norm

    cdef void shed(self, double ahead) noexcept nogil:
        """Hand the idle blocks back to the check, if they are a third of the set or more.

        Where the response moves with alpha, the set would otherwise grow to many times n.
        """
        cdef int j, count = self.problem.state.list_lively(ahead), size = self.problem.state.size
        if 3 * count > 2 * size:
            return
        for j in range(size):
            self.set_limit(self.blocks.codes[self.problem.gram.numbers[j]])
        self.problem.keep(self.problem.state.entering, count, &self.scratch.found[0])
        self.exempt_working_set()
        self.recorder.sheddings += 1

    cdef int enlarge(self, int count, int objections) except -1 nogil:
        """Add the most urgent candidates. The set grows in proportion to its size."""
        cdef int i, j, b, size = self.problem.gram.copy.size, rows = self.problem.rows.size
        cdef int most = max(16, size // 2) << min(self.retries, 8)
        # Far more columns can object than a support has room for.
        most = min(most, max(16, rows // 2, self.problem.state.factor.size // self.problem.outputs))
        # So can far more be near their threshold. A full set takes only those that object.
        cdef int wanted = objections if size >= max(CROWDED, 2 * rows) else count
        if count > min(most, wanted) or not self.blocks.single:
            qsort(self.scratch.candidates, count, sizeof(Candidate), most_urgent_first)
        for i in range(wanted):
            if i >= 8 and self.problem.gram.copy.size >= size + most:
                break
            b = self.scratch.candidates[i].column
            for j in range(self.blocks.starts[b], self.blocks.starts[b + 1]):
                self.problem.gram.append(self.blocks.columns[j])
            self.limits[b] = INFINITY
        return 0


def solve_with_screening(
    Design design, Penalty penalty, weights, responses, penalties, alphas, bint fit_intercept,
    make_loss=None, offset=None,
):
    """Solve a batch, and return one recorder for each replicate.

    `make_loss(rows)` gives a replicate's loss. None stands for the squared one.
    """
    cdef Watch watch = Watch()
    cdef Py_ssize_t b, d, running = len(weights), kept
    cdef size_t[::1] queue = np.empty(running, dtype=np.uintp)
    cdef void** waiting = <void**>&queue[0]
    cdef WorkingProblem problem
    cdef Lane lane
    lanes, scratch = [], None
    for b in range(running):
        rows = Rows(weights[b], fit_intercept)
        if make_loss is not None:
            problem = NewtonProblem(design, rows, penalty, make_loss(rows), offset)
        elif isinstance(design, SparseDesign) and penalty.blocks.single:
            problem = SweepingProblem(design, rows, penalty)
        else:
            problem = WorkingProblem(design, rows, penalty)
        d = problem.outputs
        scratch = scratch or Scratch(design, d)
        lane = Lane(penalty.blocks, problem, scratch, alphas, responses[b], penalties[b])
        lanes.append(lane)
        waiting[b] = <void*>lane
    cdef float[:, ::1] units = np.empty((running * d, design.n), dtype=np.float32)
    cdef float[:, ::1] cosines = np.empty((running * d, design.width), dtype=np.float32)
    with nogil:
        for b in range(running):
            (<Lane>waiting[b]).propose(&units[b * d, 0])
        while running:
            design.screen(&units[0, 0], running * d, &cosines[0, 0])
            kept = 0
            for b in range(running):
                watch.count(<double>design.n * design.p * d / 8)
                (<Lane>waiting[b]).review(&cosines[b * d, 0])
                if not (<Lane>waiting[b]).done():
                    waiting[kept] = waiting[b]
                    (<Lane>waiting[kept]).propose(&units[kept * d, 0])
                    kept += 1
            running = kept
    return [lane.recorder for lane in lanes]
