"""A first answer under `max_changes`, where today's weights break a rule: the fewest changes that mend them."""

from dataclasses import replace

import numpy as np

from engine.errors import CheckFailed
from engine.kernels.arrays import Integers
from engine.run.results import Reason
from engine.run.solver import Run
from engine.weights.check import check_weights
from engine.weights.goals.refinement import UNLIMITED, Refinement
from engine.weights.problem import WeightsProblem


def repair_ties(problem: WeightsProblem, run: Run[Integers]) -> None:
    """Offer weights within the budget, or explain by how much it falls short."""
    unlimited, budget = replace(problem, max_changes=None, prefer="few_changes"), problem.max_changes or 0
    refinement = Refinement(unlimited, np.full(problem.network.arc_count, UNLIMITED), run)
    mended = refinement.reach(budget, run.deadline)
    over = None if mended is None else int((mended != problem.network.weight).sum()) - budget
    if mended is not None and (over or 0) <= 0:
        run.offer(mended)
        return
    try:
        check_weights(problem, problem.nearest_to_today)
    except CheckFailed as complaint:
        tied = "more than one shortest path" in str(complaint)
        what, remedy = ("today's ties", ", or ask for forwarding ecmp") if tied else ("today's weights", "")
        found = f"the smallest repair found takes {over} more" if over else "no repair was found"
        detail = f"max_changes does not cover the repair of {what}, where {complaint}; {found}: raise it{remedy}"
        run.explain(Reason("limit_reached", detail))
