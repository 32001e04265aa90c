"""How much work a plan is."""

from __future__ import annotations

from bolasso.experiments.methods import blamed_on
from bolasso.experiments.plan import Plan
from bolasso.experiments.work import dataset_of


def workload(plan: Plan) -> dict[str, str]:
    """Counts, in words. Each method checks its first data set, as it does before it solves."""
    paths = solves = memory = 0
    for job in plan.jobs:
        source, data, most = plan.sources[job.source], None, 0
        for reading in job.readings:
            point, method = plan.points[reading.point], reading.method
            if method is not None:
                with blamed_on(reading.label, point.config, point.document):
                    data = data or dataset_of(method, source, 0)
                    method.check(data)
                count = method.resampler.count(data, method.n_replicates)
                most = max(most, count * (1 + getattr(method.criterion, "folds", 0)))
                memory = max(memory, method.footprint(data.X))
        paths += most * job.repetitions
        solves += 0 if data is None else most * job.repetitions * len(data.alphas)
    rows, columns = max((source.shape for source in plan.sources), key=lambda s: s[0] * s[1])
    return {
        "largest data set": f"{rows:,} x {columns:,}",
        "methods": f"{len(plan.config.methods):,}",
        "points of the sweep": f"{len(plan.points):,}",
        "repetitions": f"{max(job.repetitions for job in plan.jobs):,}",
        "Lasso paths": f"{paths:,}",
        "solves": f"{solves:,}",
        "units that are saved": f"{len(plan.units):,}",
        "memory for each core": f"about {max(memory >> 20, 1):,} MiB",
    }
