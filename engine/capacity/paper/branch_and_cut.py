"""The branch and cut of Mattia, *The Robust Network Loading Problem with Dynamic Routing*, section 4."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from engine.capacity.common.cuts import site_cuts
from engine.capacity.common.master import Target, branch, relax
from engine.capacity.common.metrics import Metrics
from engine.capacity.common.model import Model
from engine.capacity.common.pool import Pool, Rows, no_rows, violated
from engine.capacity.common.routings import cheapest_splits, size_routing
from engine.capacity.common.start import StaticDesigns, method
from engine.capacity.common.static import fits, relax_static
from engine.capacity.common.trees import spanning_tree_design
from engine.capacity.design import Design
from engine.capacity.paper.separations import RandomCuts, RoundedMetrics, any_metric
from engine.capacity.proofs.prover import Prover
from engine.kernels.arrays import Floats
from engine.run.deadline import Deadline
from engine.run.solver import Run

# The paper gives the static routing heuristic 50 s. Under a short time limit it gets a share.
_STATIC_S, _STATIC_SHARE = 50.0, 0.1
# New random cuts at the root and at a candidate. Other nodes look only at those drawn before.
_NEW_CUTS = 200
# While quicker tests are left to try, sep_rm and sep_m each get this share of the time so far, and this much at once.
_SHARE, _SLICE_S = 0.15, 0.5
_ROOT_STARTS, _CANDIDATE_STARTS = 4, 8


@method
def solve_by_branch_and_cut(model: Model, run: Run[Design], statics: StaticDesigns) -> None:
    """For static routing, metric inequalities are no formulation: there it is branch and cut on the compact model."""
    statics.offer(spanning_tree_design(model, run.deadline))
    with run.deadline.within(_STATIC_SHARE * run.deadline.remaining_s) as phase:
        statics.consider(model, size_routing(model, cheapest_splits(model), phase))
    tree, first_cost = Tree(model, run), statics.cost
    with run.deadline.within(run.deadline.remaining_s / 5) as phase:
        tree.solve_root(phase)
    if model.problem.routing == "static":
        statics.improve(model, tree.pool.rows, run.deadline)
        return
    seconds = min(_STATIC_S, _STATIC_SHARE * run.deadline.remaining_s)
    with run.deadline.within(seconds) as phase:
        statics.improve(model, tree.pool.rows, phase)
    if statics.cost == first_cost and not statics.closed and fits(model):
        with run.deadline.within(seconds) as phase:
            if relaxed := relax_static(model, phase):
                statics.offer(relaxed[0])
    if not run.done:
        target = Target(model, statics.cost, run.options.gap)
        ending = branch(target, tree.pool.rows, run.deadline, tree.at_integer, tree.at_fraction)
        run.raise_bound(min(ending.bound, run.objective or 0.0))


class _Rationed:
    """A separation by integer programming, which may take far longer to find nothing than the tree can wait."""

    def __init__(self, separate: Callable[[Floats, Deadline], Rows], model: Model) -> None:
        self._separate, self._model, self._next_at = separate, model, 0.0

    def __call__(self, modules: Floats, deadline: Deadline) -> Rows:
        if (started := time.monotonic()) < self._next_at:
            return no_rows(self._model)
        with deadline.within(_SLICE_S) as phase:
            found = self._separate(modules, phase)
        self._next_at = started + (time.monotonic() - started) / _SHARE
        return found


class Tree:
    """What happens at the nodes. Needs a run that has a design already."""

    def __init__(self, model: Model, run: Run[Design]) -> None:
        rng = np.random.default_rng(run.options.seed)
        self._model, self._run, self.pool, self._prover = model, run, Pool(model), Prover(model)
        self._cuts, self._by_turns = RandomCuts(model, rng), Metrics(model, rng)
        self._sep_rm = _Rationed(RoundedMetrics(model).separate, model)
        self._sep_m = _Rationed(partial(any_metric, model), model)
        self.pool.add(site_cuts(model))

    def solve_root(self, deadline: Deadline) -> None:
        """Add inequalities until none is found, or three rounds of metrics have left the bound where it was."""
        run, stalls = self._run, 0
        while not run.done and stalls < 3 and (relaxed := relax(self._model, self.pool.rows, self._known, deadline)):
            modules, bound = relaxed
            gained = bound > (run.lower_bound or 0.0) * (1 + 1e-4)
            run.raise_bound(bound)
            if run.done or self.pool.add(self._cuts.separate(modules, _NEW_CUTS)):
                continue
            stalls = 0 if gained else stalls + 1
            found = self._sep_rm(modules, deadline) or self._by_turns.separate(modules, _ROOT_STARTS, deadline)
            if not self.pool.add(found):
                return

    def at_fraction(self, modules: Floats) -> Rows:
        """Where nothing is violated, the rounding heuristic tries the point rounded up."""
        found = self._cheaply(modules) or self.pool.add(self._sep_rm(modules, self._run.deadline))
        if not found and self._model.cost @ (rounded := np.ceil(np.maximum(modules - 1e-6, 0.0))) < self._known:
            self.at_integer(rounded, thorough=False)
        return found

    def at_integer(self, modules: Floats, thorough: bool = True) -> Rows:
        """A candidate that passes with no proof is not offered, and only weakens the bound."""
        model, deadline = self._model, self._run.deadline
        if (found := self._cheaply(modules)) or model.cost @ modules >= self._known or deadline.expired:
            return found
        if (decided := self._decide(modules, thorough=False)) is not None:
            return decided
        found = self._cheaply(modules, _NEW_CUTS) or self._separate(modules, ())
        if not found and thorough:
            decided = self._decide(modules, thorough=True)
            with deadline.within(deadline.remaining_s / 3) as phase:
                found = self.pool.add(any_metric(model, modules, phase)) if decided is None else decided
        return found

    def _decide(self, modules: Floats, thorough: bool) -> Rows | None:
        """Offer a candidate that has a proof, or find what one without breaks. None if the prover cannot tell."""
        with self._run.deadline.within(self._run.deadline.remaining_s / 2) as phase:
            outcome = self._prover.prove(modules.astype(np.int64), phase, thorough)
        if isinstance(outcome, Design):
            self._run.offer(outcome)
            return no_rows(self._model)
        return None if outcome is None else self._separate(modules, outcome.lengths)

    def _separate(self, modules: Floats, refuting: Floats | tuple[()]) -> Rows:
        """sep_rm, then sep_m; and where those are out of time, sep_m's two levels by turns, from refuting metrics."""
        deadline, starts = self._run.deadline, 0 if len(refuting) else _CANDIDATE_STARTS
        found = self._sep_rm(modules, deadline) or self._sep_m(modules, deadline)
        return self.pool.add(found or self._by_turns.separate(modules, starts, deadline, refuting))

    def _cheaply(self, modules: Floats, draws: int = 0) -> Rows:
        return violated(self._model, self.pool.rows, modules) or self.pool.add(self._cuts.separate(modules, draws))

    @property
    def _known(self) -> float:
        return self._run.objective or 0.0
