"""The branch and cut of Mattia, *The Robust Network Loading Problem with Dynamic Routing*, section 4."""

import numpy as np

from engine.capacity.common.cuts import site_cuts
from engine.capacity.common.master import Target, branch
from engine.capacity.common.metrics import metric_rows
from engine.capacity.common.model import Model
from engine.capacity.common.pool import Pool, Rows, no_rows, violated
from engine.capacity.common.session import StaticDesigns, method
from engine.capacity.common.static import fits, relax_static
from engine.capacity.common.trees import spanning_tree_design
from engine.capacity.design import Design
from engine.capacity.paper.separations import any_metric, random_cuts, rounded_metric
from engine.capacity.proofs.prover import Prover
from engine.kernels.arrays import Floats
from engine.run.solver import Run

# The paper gives the static routing heuristic 50 s. Under a short time limit it gets a share.
_STATIC_S, _STATIC_SHARE = 50.0, 0.3


@method
def solve_by_branch_and_cut(model: Model, run: Run[Design], statics: StaticDesigns) -> None:
    """For static routing, metric inequalities are no formulation: there it is branch and cut on the compact model."""
    statics.offer(spanning_tree_design(model, run.deadline))
    tree_cost, rows = statics.cost, site_cuts(model)
    if model.problem.routing == "static":
        statics.improve(model, rows, run.deadline)
        return
    seconds = min(_STATIC_S, _STATIC_SHARE * run.deadline.remaining_s)
    with run.deadline.within(seconds) as phase:
        statics.improve(model, rows, phase)
    if statics.cost == tree_cost and not statics.closed and fits(model):
        with run.deadline.within(seconds) as phase:
            if relaxed := relax_static(model, phase):
                statics.offer(relaxed[0])
    if not run.done:
        tree = _Tree(model, run)
        ending = branch(
            Target(model, statics.cost, run.options.gap), rows, run.deadline, tree.at_integer, tree.at_fraction
        )
        run.raise_bound(min(ending.bound, run.objective or 0.0))


class _Tree:
    """What happens at the nodes."""

    def __init__(self, model: Model, run: Run[Design]) -> None:
        self._model, self._run = model, run
        self._rng, self._pool, self._prover = np.random.default_rng(run.options.seed), Pool(model), Prover(model)

    def at_fraction(self, modules: Floats) -> Rows:
        """Where nothing is violated, the rounding heuristic tries the point rounded up."""
        found = self._rounded(modules)
        if not found:
            self.at_integer(np.ceil(np.maximum(modules - 1e-6, 0.0)))
        return found

    def at_integer(self, modules: Floats) -> Rows:
        model, run = self._model, self._run
        if model.cost @ modules >= (run.objective or 0.0) or run.deadline.expired:
            return violated(model, self._pool.rows, modules)
        if found := self._rounded(modules) or self._pool.add(any_metric(model, modules, run.deadline)):
            return found
        # sep_m has found nothing, but leaves nothing that the checker could verify.
        outcome = self._prover.prove(modules.astype(np.int64), run.deadline, thorough=True)
        if isinstance(outcome, Design):
            run.offer(outcome)
        elif outcome:
            return self._pool.add(metric_rows(model, outcome.lengths, modules))
        return no_rows(model)

    def _rounded(self, modules: Floats) -> Rows:
        model, pool = self._model, self._pool
        return violated(model, pool.rows, modules) or pool.add(
            random_cuts(model, modules, self._rng) or rounded_metric(model, modules, self._run.deadline)
        )
