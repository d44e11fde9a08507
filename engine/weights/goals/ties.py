"""A first answer under `max_changes`, where today's weights break a rule: the fewest changes that mend them."""

from dataclasses import replace

import numpy as np

from engine.errors import CheckFailed
from engine.kernels.arrays import Integers
from engine.run.results import Reason
from engine.run.solver import Run
from engine.weights.goals.refinement import UNLIMITED, Refinement
from engine.weights.problem import WeightsProblem


def repair_ties(problem: WeightsProblem, run: Run[Integers]) -> None:
    """Offer weights within the budget, or explain by how much it falls short."""
    try:
        run.offer(problem.nearest_to_today)
        return
    except CheckFailed as failed:
        complaint = str(failed)
    unlimited, budget = replace(problem, max_changes=None, prefer="few_changes"), problem.max_changes or 0
    mended = Refinement(unlimited, np.full(problem.network.arc_count, UNLIMITED), run).reach(budget, run.deadline)
    found = "no repair was found"
    if mended is not None:
        if (over := int((mended != problem.network.weight).sum()) - budget) <= 0:
            run.offer(mended)
            return
        found = f"the smallest repair found takes {over} more"
    tied = "more than one shortest path" in complaint
    what, remedy = ("today's ties", ", or ask for forwarding ecmp") if tied else ("today's weights", "")
    detail = f"max_changes does not cover the repair of {what}, where {complaint}; {found}: raise it{remedy}"
    run.explain(Reason("limit_reached", detail))
