"""The integer model, solved by CP-SAT.

Each path is a circuit through the hub. A flow model would let a short path pad its cost with a detached cycle; a
circuit constraint admits only one cycle.
"""

import math
from collections import defaultdict
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from engine.balanced.incumbent import Incumbent
from engine.balanced.layout import Lane
from engine.balanced.problem import Paths
from engine.balanced.start import Start
from engine.errors import require
from engine.run.deadline import Deadline
from engine.run.programs import solve_cp_sat
from engine.run.solver import Run


def solve_by_milp(best: Incumbent, _start: Start, run: Run[Paths]) -> None:
    Model(best, 0.0, run).minimize_spread(run.deadline)


class Model(cp_model.CpSolverSolutionCallback):
    """Holds the answers whose longest path costs at least `least_longest`, and offers each that it finds."""

    def __init__(self, best: Incumbent, least_longest: float, run: Run[Paths]) -> None:
        super().__init__()
        self._best, self._layout, self._options = best, best.layout, run.options
        self._model = cp_model.CpModel()
        ceiling = int(self._layout.cost_ceiling)
        self._shortest = self._model.new_int_var(0, ceiling, "shortest")
        self._longest = self._model.new_int_var(int(least_longest), ceiling, "longest")
        self._model.add(self._shortest <= self._longest)
        self._uses = [self._add_path(lane) for lane in self._layout.lanes if not run.deadline.expired]
        self._add_disjointness()

    def _add_path(self, lane: Lane) -> dict[int, Any]:
        model, hub = self._model, self._layout.hub
        arcs = np.flatnonzero(np.isfinite(lane.length))
        uses = {arc: model.new_bool_var("") for arc in arcs.tolist()}
        circuit = list(zip(lane.graph.tail[arcs].tolist(), lane.graph.head[arcs].tolist(), uses.values(), strict=True))
        skipped = {node for tail, head, _ in circuit for node in (tail, head)} - {hub, lane.start}
        model.add_circuit(
            [*circuit, (hub, lane.start, True), *((v, v, model.new_bool_var("")) for v in sorted(skipped))]
        )
        cost = model.new_int_var(0, int(self._layout.cost_ceiling), "")
        model.add(cost == cp_model.LinearExpr.weighted_sum(list(uses.values()), lane.length[arcs].astype(int).tolist()))
        model.add(self._shortest <= cost)
        model.add(cost <= self._longest)
        return uses

    def _add_disjointness(self) -> None:
        layout, claimants = self._layout, defaultdict(list)
        for uses in self._uses:
            for arc, used in uses.items():
                claimants[int(layout.claim[arc])].append(used)
        for claim, rivals in claimants.items():
            if claim >= 0:
                self._model.add_at_most_one(rivals)
        for arc, count in enumerate(layout.targets.values(), layout.first_exit):
            self._model.add(sum(uses[arc] for uses in self._uses if arc in uses) == count)

    def minimize_spread(self, deadline: Deadline) -> None:
        """Look for a smaller spread than the incumbent's, and record what is proved."""
        spread = self._longest - self._shortest
        if self._best.paths:
            self._model.add(spread <= int(self._best.spread) - 1)
        self._best.rule_out_below(self._minimize(spread, deadline, self._options.gap))

    def minimize_longest(self, deadline: Deadline) -> bool:
        """Break the incumbent's tie. Returns whether its longest path is then proved to be the shortest."""
        self._model.add(self._longest - self._shortest <= int(self._best.spread))
        self._model.add(self._longest <= int(self._best.longest) - 1)
        return self._minimize(self._longest, deadline, 0.0) >= self._best.longest

    def _minimize(self, objective: Any, deadline: Deadline, gap: float) -> float:
        """Returns a lower bound, which is infinite if the model has no solution."""
        if deadline.expired:
            return 0.0
        self._model.minimize(objective)
        status, solver = solve_cp_sat(
            self._model, deadline, self, random_seed=self._options.seed, relative_gap_limit=gap
        )
        require(status != cp_model.MODEL_INVALID, f"CP-SAT refused the model: {solver.solution_info()}")
        return math.inf if status == cp_model.INFEASIBLE else float(round(solver.best_objective_bound))

    def on_solution_callback(self) -> None:
        self._best.offer(tuple(map(self._read_path, self._layout.lanes, self._uses)))

    def _read_path(self, lane: Lane, uses: dict[int, Any]) -> tuple[int, ...]:
        graph, node, path = lane.graph, lane.start, []
        while node != self._layout.hub:
            leaving = graph.out_arcs[graph.out_start[node] : graph.out_start[node + 1]].tolist()
            path.append(next(arc for arc in leaving if arc in uses and self.boolean_value(uses[arc])))
            node = graph.head[path[-1]]
        return tuple(path[:-1])
