"""From counters to a matrix and its hedges."""

from dataclasses import replace
from typing import Any

import numpy as np

from engine.kernels.arrays import Floats, Indices, Mask
from engine.run.deadline import Deadline
from engine.run.results import Reason
from engine.run.solver import Run
from engine.traffic.estimate.fit import Fit, gravity_prior
from engine.traffic.estimate.screening import THRESHOLD, find_suspects
from engine.traffic.problem import Estimate, EstimateProblem, Matrix, readings
from engine.traffic.routing import counter_routing

#: The standard deviation of the logarithm by which a hedge's prior is shaken.
_SHAKE = 1.0
#: No counter is more exact than one of this ratio of the mean: links carry routing and management traffic too.
_BACKGROUND = 0.01


def estimate(problem: EstimateProblem, run: Run[Estimate]) -> None:
    source, target, routing = counter_routing(problem.network, problem.measurements)
    value = readings(problem.measurements)
    error = problem.noise * np.maximum(value, _BACKGROUND * (value.mean() or 1.0))
    suspect = find_suspects(routing, value, error)
    fitter = _Fitter(routing[~suspect], value[~suspect], error[~suspect], source, target)
    if (volume := fitter.fit(1.0, run.deadline)) is None:
        run.explain(Reason("limit_reached", "the job stopped before the matrix was fitted: give it more time"))
        return
    # What is still far off could be met only by negative traffic.
    fitted = routing @ volume
    suspect = suspect | (np.abs(fitted - value) > THRESHOLD * error)
    answer = Estimate(Matrix(source, target, volume), [], fitted, suspect, fitter.unseen_pairs)
    run.offer(answer)

    random = np.random.default_rng(run.options.seed)
    hedges = []
    for _ in range(problem.hedges):
        shaken = np.exp(_SHAKE * random.standard_normal(len(source)) - _SHAKE**2 / 2)
        if (hedge := fitter.fit(shaken, run.deadline)) is None:
            break
        hedges.append(hedge)
    run.offer(replace(answer, hedges=hedges))


class _Fitter:
    """Fits the pairs that can have traffic: one that crosses a counter of 0 has none."""

    def __init__(self, routing: Any, value: Floats, error: Floats, source: Indices, target: Indices) -> None:
        self._free: Mask = routing[value == 0].sum(axis=0) == 0
        self.unseen_pairs = int((routing.sum(axis=0) == 0).sum())
        routing = routing[:, self._free]
        used = routing.sum(axis=1) > 0
        self._fit = Fit(routing[used], value[used], error[used]) if used.any() else None
        if self._fit:
            self._prior = gravity_prior(routing[used], value[used], source[self._free], target[self._free])

    def fit(self, shaken: Floats | float, deadline: Deadline) -> Floats | None:
        volume = np.zeros(len(self._free))
        if self._fit:
            found = self._fit.nearest(self._prior * np.broadcast_to(shaken, len(volume))[self._free], deadline)
            if found is None:
                return None
            volume[self._free] = np.where(found > 1e-12 * found.max(), found, 0.0)
        return volume
