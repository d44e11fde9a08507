"""The heuristics of Mattia's section 4.3. Each gives a static design."""

import numpy as np

from engine.capacity.common.cuts import Cuts
from engine.capacity.common.master import Target
from engine.capacity.common.model import Model
from engine.capacity.common.routings import cheapest_splits, size_routing
from engine.capacity.common.start import StaticDesigns, method
from engine.capacity.common.static import fits, relax_static, solve_static
from engine.capacity.common.trees import spanning_tree_design
from engine.capacity.design import Design, StaticProof
from engine.run.results import Reason
from engine.run.solver import Run
from engine.uncertainty.sets import Matrices, Polyhedron


@method
def solve_by_spanning_tree(model: Model, run: Run[Design], statics: StaticDesigns) -> None:
    statics.offer(spanning_tree_design(model, run.deadline))


@method
def solve_by_static_lp(model: Model, run: Run[Design], statics: StaticDesigns) -> None:
    """The linear relaxation of the static model, rounded up."""
    if not fits(model):
        run.explain(Reason("too_large", "the static model would not fit in memory; use method auto"))
    elif relaxed := relax_static(model, run.deadline):
        statics.offer(relaxed[0])
        statics.raise_bound(relaxed[1])


@method
def solve_by_dominating_matrix(model: Model, run: Run[Design], statics: StaticDesigns) -> None:
    """Plain network loading for the one matrix in which every pair is at its peak."""
    traffic, peak = model.traffic, model.traffic.peak.copy()
    if isinstance(traffic.given, Polyhedron):
        for pair in range(len(peak)):
            if not run.deadline.expired:
                peak[pair] = min(peak[pair], traffic.price((np.arange(len(peak)) == pair) * 1.0)[1])
    single = Model(model.problem, Matrices(traffic.source, traffic.target, peak[None]))

    def offer(design: Design | None) -> None:
        if design and isinstance(design.proof, StaticProof):
            statics.offer(size_routing(model, list(design.proof.splits.values()), run.deadline, design.counts))

    offer(size_routing(single, cheapest_splits(single), run.deadline))
    if fits(single) and not run.done:
        cuts = Cuts(single, np.random.default_rng(run.options.seed)).first()
        offer(solve_static(Target(single, statics.cost, run.options.gap), cuts, run.deadline)[0])
