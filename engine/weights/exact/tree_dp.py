"""The `tree_dp` method: passes of the dynamic program, first for a few pairs at a time and then for all."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from engine.kernels.arrays import Integers
from engine.run.results import Reason
from engine.run.solver import Run
from engine.weights.bounds import raise_bounds
from engine.weights.exact.pairs import Pairs, Routing
from engine.weights.exact.sizes import MOST_WIDTH
from engine.weights.exact.steps import begin, no_routing, offer_starts, weigh, worth_finding
from engine.weights.exact.tree.decomposition import eliminate, nice_steps
from engine.weights.exact.tree.tables import MOST_ENTRIES, LimitReached, TreeProgram
from engine.weights.inverse.fit import Conflict
from engine.weights.problem import WeightsProblem

# How many pairs the passes before the last set free.
_FEW_PAIRS = (2, 4)


def solve_tree_dp(problem: WeightsProblem, run: Run[Integers]) -> None:
    if (pairs := begin(problem, run, "tree_dp")) is None:
        return
    bags = eliminate(problem.network.graph, MOST_WIDTH) or {}
    passes = _Passes(pairs, run, bags)
    start = offer_starts(pairs, run, run.deadline)
    with run.deadline.within(run.deadline.remaining_s / 10) as phase:
        raise_bounds(problem, run, phase)
    try:
        if start:
            passes.descend(start)
        # Contracts stand for real weights. Where symmetry or the range of weights rules out more, nothing is merged.
        if problem.symmetric or not passes.prove(contract=True):
            passes.prove(contract=False)
    except LimitReached:
        if not run.deadline.expired:
            run.explain(Reason("limit_reached", f"a table of tree_dp passed {MOST_ENTRIES:,} entries; use two_phase"))
    kinds = Counter(step.kind for step in passes.steps)
    counts = {f"{kind}_steps": kinds[kind] for kind in ("insert", "forget", "join")}
    tables = {"largest_table": max(passes.sizes, default=0), "table_entries": sum(passes.sizes)}
    run.note(decomposition={"width": max(map(len, bags.values())), **counts, **tables})


class _Passes:
    def __init__(self, pairs: Pairs, run: Run[Integers], bags: dict[int, set[int]]) -> None:
        self._pairs, self._run, self.steps = pairs, run, nice_steps(bags)
        #: Of every table so far.
        self.sizes: list[int] = []

    def descend(self, routing: Routing) -> None:
        """Reroute a few pairs beside the rest, the largest on the busiest arc first, while that gains."""
        pairs, run = self._pairs, self._run
        movable = [pair for pair in np.argsort(-pairs.volume.max(axis=1)).tolist() if pair not in pairs.pins]
        for count in _FEW_PAIRS:
            while count < len(movable) and not run.done:
                busiest = int(pairs.utilization(routing).argmax())
                free = sorted(movable, key=lambda pair: busiest not in routing[pair])[:count]
                fixed = {pair: path for pair, path in routing.items() if pair not in free}
                _, better = next(self._pass(fixed, True, worth_finding(run)), (0.0, None))
                if better is None or not isinstance(self._weigh(better), np.ndarray):
                    break
                routing = better

    def prove(self, contract: bool) -> bool:
        """Try whole routings from the least congested up. False if merged entries may hide the answer."""
        run, conflicts = self._run, list[Conflict]()
        # A low ceiling keeps the tables small, so it rises by steps.
        known, bound = worth_finding(run), run.lower_bound or 0.0
        for ceiling in sorted({min(known, bound * factor) for factor in (1 + 1e-9, 1.2, 1.5, 3)} | {known}):
            if run.closed:
                return True
            for congestion, routing in self._pass(self._pairs.pins, contract, ceiling):
                run.raise_bound(congestion)
                found = next((one for one in conflicts if one.lies_in(routing)), None)
                if found is None and isinstance(weighed := self._weigh(routing), Conflict):
                    conflicts.append(found := weighed)
                if run.closed:
                    return True
                if contract and not (found and found.at_any_scale):
                    return False
            if np.isfinite(ceiling):
                run.raise_bound(ceiling)
        if run.objective is None:
            run.prove_infeasible(no_routing(self._pairs, all(one.at_any_scale for one in conflicts)))
        return True

    def _pass(self, fixed: Routing, contract: bool, ceiling: float) -> Iterator[tuple[float, Routing]]:
        program = TreeProgram(self._pairs, fixed, contract, ceiling, self._run.deadline)
        try:
            yield from program.solve(self.steps)
        finally:
            self.sizes += program.sizes

    def _weigh(self, routing: Routing) -> Integers | Conflict | None:
        """None for a routing that passes a bound by less than the tables can tell."""
        if not all(self._pairs.admits(pair, path) for pair, path in routing.items()):
            return None
        if (found := weigh(self._pairs, self._run, routing, self._run.deadline)) is None:
            raise LimitReached
        return found
