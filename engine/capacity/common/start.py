"""What every method starts from: a model that has a design, and a record of the best static one."""

import threading
from collections.abc import Callable
from functools import wraps

import numpy as np

from engine.capacity.common.master import Target
from engine.capacity.common.model import Model
from engine.capacity.common.pool import Rows
from engine.capacity.common.static import fits, solve_static
from engine.capacity.design import Design, StaticProof
from engine.capacity.problem import CapacityProblem
from engine.errors import some
from engine.run.deadline import Deadline
from engine.run.results import OPTIMALITY_TOLERANCE, Reason
from engine.run.solver import Run


class StaticDesigns:
    """Passes static designs and bounds on to a run, and notes the best of them in its result."""

    def __init__(self, run: Run[Design], routing: str) -> None:
        self.cost, self.bound = np.inf, 0.0
        self._run, self._routing, self._lock = run, routing, threading.Lock()

    def offer(self, design: Design) -> None:
        self.cost = min(self.cost, self._run.offer(design))
        self.raise_bound(0.0)

    def consider(self, model: Model, design: Design) -> None:
        """Offer a design only if it is cheaper than the best, since checking a large one takes time."""
        if model.cost @ design.counts < self.cost:
            self.offer(design)

    def raise_bound(self, bound: float) -> None:
        """A bound on dynamic designs holds for static ones too, but not the reverse."""
        with self._lock:
            self.bound = min(self.cost, max(self.bound, bound, self._run.lower_bound or 0.0))
            self._run.note(static_objective=self.cost, static_lower_bound=self.bound)
        if self.cost == 0 or (self._routing == "static" and self.bound > 0):
            self._run.raise_bound(self.bound)

    @property
    def closed(self) -> bool:
        self.raise_bound(0.0)
        return self.bound >= self.cost * (1 - max(self._run.options.gap, OPTIMALITY_TOLERANCE))

    def improve(self, model: Model, rows: Rows, deadline: Deadline) -> None:
        """Solve the compact model, strengthened by valid inequalities."""
        if not self.closed and not deadline.expired and fits(model):
            design, bound = solve_static(Target(model, self.cost, self._run.options.gap), rows, deadline)
            if design:
                self.offer(design)
            self.raise_bound(bound)


def method(
    solve: Callable[[Model, Run[Design], StaticDesigns], None],
) -> Callable[[CapacityProblem, Run[Design]], None]:
    """Wrap a method, so that it sees only problems that have traffic and a design."""

    @wraps(solve)
    def guarded(problem: CapacityProblem, run: Run[Design]) -> None:
        model, statics = Model(problem), StaticDesigns(run, problem.routing)
        if len(model.traffic.source) == 0:
            statics.offer(Design(np.zeros(model.link_count, np.int64), StaticProof({}, {})))
        elif (stranded := model.stranded(np.ones(model.resource_count, np.bool_))).any():
            names, ends = (
                problem.network.node_ids,
                zip(model.traffic.source[stranded], model.traffic.target[stranded], strict=True),
            )
            pairs = some(f"{names[source]} to {names[target]}" for source, target in ends)
            run.prove_infeasible(Reason("disconnected", f"no links in service lead from {pairs}"))
        else:
            solve(model, run, statics)
            if statics.cost < np.inf:
                statics.raise_bound(0.0)

    return guarded
