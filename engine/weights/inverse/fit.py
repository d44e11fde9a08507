"""Integer weights that make given paths the only shortest ones, or a proof that there are none.

Ben-Ameur and Gourdin's linear program, with a row for each rival path, added as weights violate it. Floats only
suggest: weights are accepted, and conflicts confirmed, in integers.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from ortools.math_opt.python import mathopt
from ortools.sat.python import cp_model
from scipy import sparse

from engine.kernels.arrays import Floats, Integers
from engine.model.network import Network
from engine.run.deadline import Deadline
from engine.run.programs import Program, solve_cp_sat, solve_program
from engine.weights.inverse.problem import Arcs
from engine.weights.inverse.rivals import RivalFinder, Rivalry
from engine.weights.limits import Limits


@dataclass(frozen=True)
class Conflict:
    """Stretches of paths that cannot all be the only shortest between their ends."""

    #: The rows that contradict each other, each with a path that it belongs to.
    rivalries: dict[Rivalry, int]
    #: Whether no positive weights would do. If not, only the limits on weights are proved to stand in the way.
    at_any_scale: bool

    @property
    def stretches(self) -> list[Arcs]:
        return sorted({stretch for stretch, _ in self.rivalries})

    @property
    def owners(self) -> list[int]:
        return sorted(set(self.rivalries.values()))

    def lies_in(self, paths: Mapping[int, Arcs]) -> bool:
        """Whether other paths, under the same numbers, still hold every stretch."""
        return all(set(stretch) <= set(paths[owner]) for (stretch, _), owner in self.rivalries.items())


class WeightFit:
    """One set of paths, and the rivals met so far. Its methods return None if the deadline comes first."""

    def __init__(self, network: Network, limits: Limits, paths: Mapping[int, Arcs], deadline: Deadline) -> None:
        self.rivalries: dict[Rivalry, int] = {}
        self._network, self._limits, self._deadline = network, limits, deadline
        self._finder = RivalFinder(network, paths)
        #: The variable of each arc, and an arc of each variable: under `symmetric`, a link has one.
        arcs = np.arange(network.arc_count)
        shared = np.where(limits.twin >= 0, np.minimum(arcs, limits.twin), arcs)
        self._arc, self._variable = np.unique(shared, return_inverse=True)
        self._count = len(self._arc)

    def solve(self) -> Integers | Conflict | None:
        """Small weights within the limits, though not always the smallest."""
        found, limits = self.solve_at_any_scale(), self._limits
        if isinstance(found, Conflict):
            return found
        if found is not None and limits.max_changes is None:
            kept = limits.nearest(found)
            if np.array_equal(kept, found) or self._finder.find(kept.astype(float), self._deadline) == {}:
                return kept
        return self.solve_in_integers(limits.max_weight)

    def solve_at_any_scale(self) -> Integers | Conflict | None:
        """The linear program's weights, scaled until whole, whatever is locked. None also if floats fail."""
        values: Floats | None = self._least_real() if self.rivalries else np.ones(self._count)
        while values is not None:
            rivals = self._finder.find(self._by_arc(values), self._deadline)
            if rivals is None:
                return None
            if rivals.keys() <= self.rivalries.keys():
                return self._round(values)
            self.rivalries |= rivals
            values = self._least_real()
        return self._refute()

    def solve_in_integers(
        self, top: int, on_bound: Callable[[float], object] | None = None
    ) -> Integers | Conflict | None:
        """Unlocked weights up to `top`, by CP-SAT. With `on_bound` their largest is least, and it hears each bound."""
        while not self._deadline.expired:
            model, values, _ = self._integer_model(top, switches=False)
            largest = model.new_int_var(1, top, "")
            for variable in np.unique(self._variable[~self._network.locked]).tolist():
                model.add(values[variable] <= largest)
            model.minimize(largest)
            status, solver = solve_cp_sat(
                model, self._deadline, linearization_level=2, stop_after_first_solution=on_bound is None
            )
            if status == cp_model.INFEASIBLE:
                return self._core(top)
            if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
                return None
            if on_bound:
                on_bound(solver.best_objective_bound)
            weights = np.array([solver.value(value) for value in values], np.int64)[self._variable]
            rivals = self._finder.find(weights.astype(float), self._deadline)
            if rivals == {}:
                return weights
            self.rivalries |= rivals or {}
        return None

    def _by_arc(self, values: Any) -> Any:
        return values[self._variable] * self._network.has_metric

    def _matrix(self) -> Any:
        """A row for each rivalry, which gives by how much the rival is longer."""
        rows, arcs, signs = [], [], []
        for row, (stretch, rival) in enumerate(self.rivalries):
            rows += [row] * (len(stretch) + len(rival))
            arcs += [*stretch, *rival]
            signs += [-1] * len(stretch) + [1] * len(rival)
        shape = len(self.rivalries), self._count
        counted = np.array(signs, np.int64) * self._network.has_metric[arcs]
        return sparse.csr_array((counted, (rows, self._variable[arcs])), shape=shape)

    def _least_real(self) -> Floats | None:
        program = Program(cost=1.0, matrix=self._matrix(), row_low=1.0, low=1.0)
        solution = solve_program(program, self._deadline, lp_algorithm=mathopt.LPAlgorithm.DUAL_SIMPLEX)
        return solution.values if solution.optimal else None

    def _round(self, values: Floats) -> Integers | None:
        """Rounding errs by half a unit an arc, so a scale above the number of nodes keeps every margin."""
        matrix, scale = self._matrix(), 1
        while scale <= 4 * self._network.node_count and scale * values.max(initial=1) < 2**40:
            whole = np.rint(scale * values).astype(np.int64)
            weights = self._by_arc(whole)
            if (matrix @ whole >= 1).all() and self._finder.find(weights.astype(float), self._deadline) == {}:
                return weights
            scale += 1 + scale // 6
        return None

    def _refute(self) -> Conflict | None:
        """Farkas's lemma: a mix of rows in which the rivals use no arc more often than the stretches do."""
        if self._deadline.expired:
            return None
        rows, matrix = list(self.rivalries), self._matrix()
        mix = Program(
            cost=[len(stretch) for stretch, _ in rows],
            matrix=sparse.vstack([matrix.T, np.ones((1, len(rows)))]),
            row_low=np.r_[np.full(self._count, -np.inf), 1.0],
            row_high=np.r_[np.zeros(self._count), 1.0],
        )
        shares = solve_program(mix, self._deadline).values
        if shares is None:
            return None
        used = np.flatnonzero(shares > 1e-9)
        surplus = _whole_multiples(shares[used]) @ matrix[used].toarray().astype(object)
        return self._conflict((rows[row] for row in used), at_any_scale=True) if (surplus <= 0).all() else None

    def _integer_model(self, top: int, switches: bool) -> tuple[Any, list[Any], dict[Arcs, Any]]:
        """With `switches`, the rows of each stretch hold only under a literal of its own."""
        model, matrix = cp_model.CpModel(), self._matrix()
        low, high = self._limits.low[self._arc].tolist(), self._limits.high[self._arc].tolist()
        values = [model.new_int_var(a, max(a, min(b, top)), "") for a, b in zip(low, high, strict=True)]
        literals = {stretch: model.new_bool_var("") for stretch, _ in self.rivalries} if switches else {}
        for row, (stretch, _) in enumerate(self.rivalries):
            entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
            terms = [values[column] for column in matrix.indices[entries]]
            longer = model.add(cp_model.LinearExpr.weighted_sum(terms, matrix.data[entries].tolist()) >= 1)
            if switches:
                longer.only_enforce_if(literals[stretch])
        if self._limits.max_changes is not None:
            changed = [model.new_bool_var("") for _ in self._variable]
            for change, variable, today in zip(changed, self._variable, self._network.weight.tolist(), strict=True):
                model.add(values[variable] == today).only_enforce_if(~change)
            model.add(sum(changed) <= self._limits.max_changes)
        return model, values, literals

    def _core(self, top: int) -> Conflict:
        """The rows have no integer solution: narrow them down, if that is quick."""
        model, _, literals = self._integer_model(top, switches=True)
        model.add_assumptions(list(literals.values()))
        status, solver = solve_cp_sat(model, self._deadline, max_deterministic_time=1.0)
        core = set(solver.sufficient_assumptions_for_infeasibility()) if status == cp_model.INFEASIBLE else set()
        rows = (row for row in self.rivalries if not core or literals[row[0]].index in core)
        return self._conflict(rows, at_any_scale=False)

    def _conflict(self, rows: Iterable[Rivalry], at_any_scale: bool) -> Conflict:
        return Conflict({row: self.rivalries[row] for row in rows}, at_any_scale)


def _whole_multiples(shares: Floats) -> Any:
    """Python integers in the same proportions, supposing that the shares are simple fractions."""
    fractions = [Fraction(share).limit_denominator(100_000) for share in (shares / shares.min()).tolist()]
    common = math.lcm(*(fraction.denominator for fraction in fractions))
    return np.array([int(fraction * common) for fraction in fractions], object)
