"""The search for the best dynamic design.

A tree search on the capacity formulation gives the bound. Its candidates meet the cheap tests first: known
inequalities, cuts, quick proofs, a short search for metrics. Only the one that it ends with gets a costly proof.
"""

import numpy as np
from networkx.utils import UnionFind

from engine.capacity.common.cuts import Cuts
from engine.capacity.common.master import Ending, Target, branch, relax
from engine.capacity.common.metrics import Metrics, metric_row
from engine.capacity.common.model import Model
from engine.capacity.common.pool import Pool, Rows, no_rows, violated
from engine.capacity.design import Design
from engine.capacity.proofs.prover import Prover, cuts_decide
from engine.kernels.arrays import Floats, Integers, Mask
from engine.run.deadline import Deadline
from engine.run.solver import Run

# Starts of the search for metrics: at a fractional point, at a candidate, and at one that no proof reaches.
_FEW_STARTS, _SOME_STARTS, _MANY_STARTS = 4, 8, 200
# Each tree starts afresh with all that the last one learnt, and may take this many times as long.
_FIRST_TREE_S, _GROWTH = 4.0, 2.0
# With more links than this, rounding to a planar design tries only those that its guide uses.
_MOST_LINKS_TRIED = 100


class DynamicSearch:
    """Needs a run that has a design already."""

    def __init__(self, model: Model, run: Run[Design]) -> None:
        rng = np.random.default_rng(run.options.seed)
        self._model, self._run = model, run
        self._cuts, self._metrics, self.pool = Cuts(model, rng), Metrics(model, rng), Pool(model)
        self._prover = Prover(model)
        self._fraction = np.zeros(model.link_count)
        self._accepted_cost = np.inf

    def tighten(self, deadline: Deadline) -> None:
        """Raise the bound by cutting planes, with no branching."""
        model, run, stalls = self._model, self._run, 0
        self.pool.add(self._cuts.first())
        # With prices as lengths: no design is cheaper than the worst matrix on its cheapest paths.
        self.pool.add(metric_row(model, model.cost[model.link]))
        while not run.done and stalls < 3 and (relaxed := relax(model, self.pool.rows, self._known_cost, deadline)):
            self._fraction, bound = relaxed
            gained = bound > (run.lower_bound or 0.0) * (1 + 1e-4)
            run.raise_bound(min(bound, self._known_cost))
            found = self._cuts.separate(self._fraction)
            if not found and not run.done:
                found = self._metrics.separate(self._fraction, _FEW_STARTS, deadline)
                stalls = 0 if gained else stalls + 1
            if not self.pool.add(found):
                return

    def solve(self) -> None:
        run, seconds = self._run, _FIRST_TREE_S
        while not run.done:
            ending = self._search_tree(seconds)
            run.raise_bound(min(ending.bound, self._known_cost))
            guide = self._fraction if ending.counts is None else ending.counts + self._fraction
            if not ending.finished:
                self._round_to_planar(guide, seconds / 2)
                self._settle(ending.counts, seconds / 4)
                seconds *= _GROWTH
            elif not self._settle(ending.counts, run.deadline.remaining_s / 2):
                self._round_to_planar(guide, run.deadline.remaining_s / 2)
                self._thin_out(guide)
                return

    def _search_tree(self, seconds: float, allowed: Mask | None = None) -> Ending:
        self._accepted_cost = np.inf
        target = Target(self._model, self._known_cost, self._run.options.gap)
        with self._run.deadline.within(seconds) as phase:
            return branch(target, self.pool.rows, phase, lambda modules: self._judge(modules, phase), allowed=allowed)

    @property
    def _known_cost(self) -> float:
        return self._run.objective or 0.0

    def _judge(self, modules: Floats, deadline: Deadline) -> Rows:
        """Inequalities that a candidate breaks. Letting a bad one pass only weakens the bound."""
        model, cost = self._model, float(self._model.cost @ modules)
        if found := violated(model, self.pool.rows, modules) or self.pool.add(self._cuts.separate(modules)):
            return found
        if cost >= self._accepted_cost:
            return no_rows(model)
        outcome = self._prover.prove(modules.astype(np.int64), deadline, thorough=False)
        if isinstance(outcome, Design):
            self._run.offer(outcome)
        else:
            lengths, starts = (outcome.lengths, 0) if outcome else ((), _SOME_STARTS)
            found = self.pool.add(self._metrics.separate(modules, starts, deadline, lengths))
        if not found:
            self._accepted_cost = cost
        if self._run.done:
            deadline.stop()
        return found

    def _settle(self, counts: Integers | None, seconds: float) -> bool:
        """Prove a candidate if it is better than the best design. Returns whether it was refuted instead."""
        if counts is None or self._run.done or self._model.cost @ counts >= self._known_cost:
            return False
        with self._run.deadline.within(seconds) as phase:
            outcome = self._prover.prove(counts, phase, thorough=True)
        if isinstance(outcome, Design):
            self._run.offer(outcome)
            return False
        with self._run.deadline.within(seconds) as phase:
            hints, starts = (outcome.lengths, _FEW_STARTS) if outcome else ((), _MANY_STARTS)
            return bool(self.pool.add(self._metrics.separate(counts.astype(np.float64), starts, phase, hints)))

    def _round_to_planar(self, guide: Floats, seconds: float) -> None:
        """Search among the links that a guide uses most, as many as leave every design with a proof by cuts."""
        if self._model.undirected and (allowed := self._planar_links(guide)) is not None:
            self._settle(self._search_tree(seconds, allowed).counts, seconds)

    def _thin_out(self, guide: Floats) -> None:
        """Search among the links that a guide uses most, with ever more cycles, while a proof reaches the best."""
        model, run = self._model, self._run
        allowed, spare = _forest_and_rest(model, guide)
        for link in spare[:-1]:
            allowed[link], refuted, counts = True, True, None
            while refuted and not run.done:
                counts = self._search_tree(run.deadline.remaining_s / 2, allowed).counts
                refuted = self._settle(counts, run.deadline.remaining_s / 2)
            if run.done or (counts is not None and model.cost @ counts < self._known_cost):
                return

    def _planar_links(self, guide: Floats) -> Mask | None:
        model = self._model
        allowed = model.free > 0
        for link in np.lexsort((model.cost, -guide)).tolist():
            if self._run.done:
                return None
            if not allowed[link] and (guide[link] > 0 or model.link_count <= _MOST_LINKS_TRIED):
                allowed[link] = True
                allowed[link] = cuts_decide(model, allowed)
        return allowed if cuts_decide(model, allowed) else None


def _forest_and_rest(model: Model, guide: Floats) -> tuple[Mask, list[int]]:
    """A spanning forest of the links that a guide uses most, and the others that it uses, most used first."""
    in_forest, parts, rest = np.zeros(model.link_count, np.bool_), UnionFind(), []
    link_of, graph = model.problem.network.link, model.graph
    ends = {int(link): (int(graph.tail[arc]), int(graph.head[arc])) for arc, link in enumerate(link_of)}
    for link in sorted(ends, key=lambda link: (-guide[link], model.cost[link])):
        if parts[ends[link][0]] != parts[ends[link][1]]:
            parts.union(*ends[link])
            in_forest[link] = True
        elif guide[link] > 0:
            rest.append(link)
    return in_forest, rest
