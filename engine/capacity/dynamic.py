"""The search for the best dynamic design.

A tree search on the capacity formulation gives the bound. Its candidates meet the cheap tests first: known
inequalities, cuts, quick proofs, a short search for metrics. Only the one that it ends with gets a costly proof.
"""

import numpy as np

from engine.arrays import Floats, Integers, Mask
from engine.capacity.cuts import Cuts
from engine.capacity.design import Design
from engine.capacity.master import Ending, Target, branch, relax
from engine.capacity.metrics import Metrics
from engine.capacity.model import Model
from engine.capacity.pool import Pool, Rows, no_rows, violated
from engine.capacity.proofs.blocks import Refuted
from engine.capacity.proofs.prover import Prover, cuts_decide
from engine.deadline import Deadline
from engine.solver import Run

# Starts of the search for metrics: at a fractional point, at a candidate, and before a costly proof.
_FEW_STARTS, _SOME_STARTS, _MANY_STARTS = 4, 12, 100
# Each tree starts afresh with all that the last one learnt, and may take this many times as long.
_FIRST_TREE_S, _GROWTH = 4.0, 2.0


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
            # A candidate that is not known to be the last may have only as long as its tree took.
            with run.deadline.within(run.deadline.remaining_s / 2 if ending.finished else seconds / 2) as phase:
                refuted = ending.counts is not None and not run.done and self._settle(ending.counts, phase)
            stuck = ending.finished and not refuted
            if not run.done and (stuck or not ending.finished):
                guide = self._fraction if ending.counts is None else ending.counts + self._fraction
                self._round_to_planar(guide, run.deadline.remaining_s if stuck else seconds / 2)
            if stuck:
                return
            seconds *= 1 if ending.finished else _GROWTH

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
        return found

    def _settle(self, counts: Integers, deadline: Deadline) -> bool:
        """Prove a candidate, or a design near it. Returns whether it was refuted instead."""
        if self._model.cost @ counts >= self._known_cost:
            return False
        if self.pool.add(self._metrics.separate(counts * 1.0, _MANY_STARTS, deadline)):
            return True
        outcome = self._prover.prove(counts, deadline, thorough=True)
        if isinstance(outcome, Design):
            self._run.offer(outcome)
        elif isinstance(outcome, Refuted):
            return bool(self.pool.add(self._metrics.separate(counts * 1.0, _FEW_STARTS, deadline, outcome.lengths)))
        return False

    def _round_to_planar(self, guide: Floats, seconds: float) -> None:
        """Search among the links that a guide uses most, as many as leave every design with a proof by cuts."""
        if self._model.undirected and (allowed := self._planar_links(guide, Deadline(seconds / 2))) is not None:
            self._search_tree(seconds, allowed)

    def _planar_links(self, guide: Floats, deadline: Deadline) -> Mask | None:
        model = self._model
        allowed = model.free > 0
        for link in np.lexsort((model.cost, -guide)).tolist():
            if deadline.expired or self._run.done:
                return None
            if not allowed[link]:
                allowed[link] = True
                allowed[link] = cuts_decide(model, allowed * 1.0)
        return allowed if cuts_decide(model, allowed * 1.0) else None
