"""The weighted, penalized least-squares kernel. Its parts are in kernel/, one job to a file.

They form one module so that calls between them are plain C calls. Methods that allocate, or
that may be interrupted, return -1 with a Python exception set.
"""

include "kernel/runtime.pxi"
include "kernel/memory.pxi"
include "kernel/cholesky.pxi"
include "kernel/gram.pxi"
include "kernel/active_set.pxi"
include "kernel/descent.pxi"
include "kernel/homotopy.pxi"
include "kernel/pursuit.pxi"
include "kernel/recorder.pxi"
include "kernel/moments.pxi"
include "kernel/gram_path.pxi"
include "kernel/design.pxi"
include "kernel/dense_design.pxi"
include "kernel/sparse_design.pxi"
include "kernel/cached_gram.pxi"
include "kernel/working_gram.pxi"
include "kernel/working_problem.pxi"
include "kernel/newton_problem.pxi"
include "kernel/sweeping_problem.pxi"
include "kernel/screened_path.pxi"
