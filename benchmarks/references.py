"""Write the other tools' paths and refits that tests/solvers/test_peers.py compares with."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import statsmodels.api as sm

from bolasso.core.arrays import Floats

from .model_peers import model_peers
from .workloads import DELTA, MODELS, Problem

FIXTURE = Path(__file__).parents[1] / "tests/fixtures/peers.json"
SMALL = {"n": 90, "p": 10, "k": 5}


def refit(problem: Problem, counts: Floats) -> Floats | None:
    """By statsmodels, on repeated rows. With classes, they are against the first."""
    rows = np.repeat(np.arange(len(counts)), counts.astype(int))
    X, y = problem.X[rows], problem.y[rows]
    if problem.loss == "cox":
        return sm.PHReg(y["time"], X, y["event"], ties="breslow").fit(tol=1e-12).params
    X = sm.add_constant(X)
    if problem.loss == "multinomial":
        return sm.MNLogit(y, X).fit(disp=False, tol=1e-12).params[1:].T
    if problem.loss == "huber":
        model = sm.RLM(y, X, sm.robust.norms.HuberT(DELTA))
        return model.fit(update_scale=False, start_scale=1.0, tol=1e-14, maxiter=999).params[1:]
    if problem.loss == "poisson":
        model = sm.GLM(y, X, sm.families.Poisson(), offset=problem.offset[rows])
        return model.fit(tol=1e-13).params[1:]
    return None


def case(problem: Problem, counts: Floats) -> dict[str, Any]:
    paths = {
        name: peer(problem, counts[None]).coef[0] for name, peer in model_peers(problem).items()
    }
    if problem.loss == "multinomial":  # there, adelie stops up to 0.01 from glmnet's solution
        del paths["adelie"]
    arrays = {"X": problem.X, "y": problem.y, "weights": counts, "alphas": problem.alphas}
    return {
        **arrays,
        "offset": problem.offset,
        "settings": problem.settings,
        "paths": {name: coef.round(7) for name, coef in paths.items()},
        "refit": refit(problem, counts),
    }


def main() -> None:
    cases, counts = {}, 1.0 + np.arange(SMALL["n"]) % 2
    workloads = {
        name.removesuffix("-tall"): each for name, each in MODELS.items() if "tall" in name
    }
    workloads["logistic-groups"] = replace(workloads["groups"], loss="logistic")
    for name, workload in workloads.items():
        problem = replace(workload, **SMALL).problem()
        y, offset = problem.y.copy(), None if problem.offset is None else problem.offset.round(2)
        if problem.loss == "cox":  # with ties
            y["time"] = y["time"].round(1) + 0.1
        rounded = {
            "X": problem.X.round(2),
            "y": y if y.dtype.names else y.round(2),
            "offset": offset,
        }
        cases[name] = case(replace(problem, alphas=problem.alphas[4:40:7], **rounded), counts)
    lines = (
        f'"{name}": {json.dumps(each, default=lambda a: a.tolist())}'
        for name, each in cases.items()
    )
    FIXTURE.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
