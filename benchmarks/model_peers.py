"""glmnet, adelie and skglm on the models beyond the plain Lasso, for replicates of row counts."""

import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from time import process_time

import numpy as np
from scipy import io, sparse

from bolasso.core.arrays import Floats, Mask

from .workloads import DELTA, Problem

_FAMILIES = {"squared": "gaussian", "logistic": "binomial"}


@dataclass(frozen=True, eq=False)
class Run:
    seconds: float
    #: (replicates, n_alphas, p)
    supports: Mask
    #: The same with a third axis over the classes, if the peer's coefficients are kept.
    coef: Floats | None = None

    @classmethod
    def of(cls, seconds: float, coef: Floats, problem: Problem) -> "Run":
        coef = coef.reshape(len(coef), len(problem.alphas), -1, problem.X.shape[1])
        return cls(seconds, coef.any(axis=2), coef)


def weighted(problem: Problem, counts: Floats) -> tuple[Floats, Floats, float]:
    """The distinct rows, centred and scaled by the root of their count, and alpha's factor."""
    rows = np.flatnonzero(counts)
    weights = counts[rows]
    X, y = problem.X[rows], problem.y[rows]
    X -= weights @ X / weights.sum()
    X *= np.sqrt(weights)[:, None]
    y = (y - weights @ y / weights.sum()) * np.sqrt(weights)
    return X, y, weights.sum() / len(rows)


def glmnet(problem: Problem, draws: Floats, scheme: str = "pairs") -> Run:
    y = problem.y
    y = np.where(y["event"], y["time"], -y["time"]) if problem.loss == "cox" else y
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if sparse.issparse(problem.X):
            io.mmwrite(folder / "X.mtx", problem.X, precision=17)
        else:
            problem.X.T.tofile(folder / "X")
        arrays = {"y": y, "alphas": problem.alphas, "draws": draws, "offset": problem.offset}
        for file, array in arrays.items():
            if array is not None:
                array.astype(float).tofile(folder / file)
        family = _FAMILIES.get(problem.loss, problem.loss)
        arguments = name, scheme, family, len(draws), problem.positive
        command = ["Rscript", str(Path(__file__).with_name("glmnet.R")), *map(str, arguments)]
        seconds = float(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
        return Run.of(seconds, np.fromfile(folder / "coef").reshape(len(draws), -1), problem)


def _each(solve: Callable[[Problem, Floats], Floats], problem: Problem, draws: Floats) -> Run:
    with warnings.catch_warnings(action="ignore"):
        start = process_time()
        coefs = [solve(problem, counts) for counts in draws]
        return Run.of(process_time() - start, np.array(coefs), problem)


def _adelie(problem: Problem, counts: Floats) -> Floats:
    import adelie

    rows, p = np.flatnonzero(counts), problem.X.shape[1]
    y, weights, more = problem.y[rows], counts[rows] / counts.sum(), {}
    if problem.loss == "cox":
        times = np.zeros(len(y)), y["time"].copy(), y["event"].astype(float)
        family = adelie.glm.cox(*times, weights=weights, tie_method="breslow")
    elif problem.loss == "multinomial":  # its objective is the mean over the classes, too
        family = adelie.glm.multinomial(np.eye(3)[y.astype(int)], weights=weights)
        more = {"penalty": np.full(p, 1 / 3)}
    else:
        name = _FAMILIES.get(problem.loss, problem.loss)
        family = getattr(adelie.glm, name)(y, weights=weights)
    state = adelie.grpnet(
        np.asfortranarray(problem.X[rows]),
        family,
        groups=np.arange(0, p, problem.group),
        offsets=None if problem.offset is None else problem.offset[rows],
        lmda_path=problem.alphas,
        intercept=problem.loss != "cox",
        tol=1e-12,
        irls_tol=1e-10,
        early_exit=False,
        progress_bar=False,
        **more,
    )
    return state.betas.toarray().reshape(len(problem.alphas), p, -1).swapaxes(1, 2)


def _skglm(problem: Problem, counts: Floats) -> Floats:
    """Its Huber loss takes no weights, so there rows are repeated."""
    from skglm import datafits, penalties, solvers
    from skglm.utils.data import grp_converter
    from skglm.utils.jit_compilation import compiled_clone

    p = problem.X.shape[1]
    if problem.loss == "huber":
        rows = np.repeat(np.arange(len(counts)), counts.astype(int))
        X, y, factor = problem.X[rows], problem.y[rows], 1.0
        parts = datafits.Huber(DELTA), penalties.L1(1.0)
        solver = solvers.AndersonCD(tol=1e-5, max_iter=1000)
    else:
        X, y, factor = weighted(problem, counts)
        columns, starts = grp_converter(problem.group, p)
        roots = np.full(len(starts) - 1, np.sqrt(problem.group))
        parts = (
            datafits.QuadraticGroup(starts, columns),
            penalties.WeightedGroupL2(1.0, roots, starts, columns),
        )
        solver = solvers.GroupBCD(tol=1e-5)
    X, (datafit, penalty) = np.asfortranarray(X), map(compiled_clone, parts)
    coefs, fitted = [np.zeros(p + solver.fit_intercept)], np.zeros(len(y))
    if problem.loss == "huber":
        datafit.initialize(X, y)
    for alpha in problem.alphas:
        penalty.alpha = alpha * factor
        coefs.append(solver._solve(X, y, datafit, penalty, coefs[-1].copy(), fitted)[0])
    return np.array(coefs)[1:, :p]


def model_peers(problem: Problem) -> dict[str, Callable[[Problem, Floats], Run]]:
    """Those that have this model. skglm is compiled here, before any clock starts."""
    peers: dict[str, Callable[[Problem, Floats], Run]] = {}
    if problem.loss == "huber" or (problem.loss == "squared" and problem.group > 1):
        peers["skglm"] = partial(_each, _skglm)
        peers["skglm"](problem, (np.arange(len(problem.y)) < 20)[None] * 1.0)
    if problem.loss != "huber" and not problem.positive and find_spec("adelie"):
        peers["adelie"] = partial(_each, _adelie)
    if problem.loss != "huber" and problem.group == 1 and shutil.which("Rscript"):
        peers["glmnet"] = glmnet
    return peers
