"""The `inverse-weights` solver."""

from typing import Any

import numpy as np

from engine.errors import some
from engine.kernels.arrays import Integers
from engine.model.network import Network
from engine.model.topology import Link, Node, Topology
from engine.run.deadline import Deadline
from engine.run.results import Reason
from engine.run.solver import Run, Solver
from engine.weights.inverse.check import check_inverse
from engine.weights.inverse.fit import Conflict, Limits, WeightFit
from engine.weights.inverse.problem import InverseProblem
from engine.weights.inverse.rivals import RivalFinder


def solve_inverse(problem: InverseProblem, run: Run[Integers]) -> None:
    """Weights from the linear program at once, then the least largest weight from the integer program."""
    if broken := [name for name, path in zip(problem.ids, problem.paths, strict=True) if path is None]:
        run.note(conflict=broken[:1], conflict_is_minimal=True)
        run.prove_infeasible(Reason("disconnected", f"these paths use a link that is down: {some(broken)}"))
        return
    run.raise_bound(1)
    fit = _fit(problem, list(range(len(problem.paths))), run.deadline)
    found = fit.solve()
    if isinstance(found, Conflict):
        _report(problem, run, found)
    elif found is not None:
        run.offer(found)
        if not run.done:
            least = fit.solve_in_integers(int(found.max()), run.raise_bound)
            if isinstance(least, np.ndarray) and least.max() < found.max():
                run.offer(least)


def _fit(problem: InverseProblem, chosen: list[int], deadline: Deadline) -> WeightFit:
    paths = {number: path for number in chosen if (path := problem.paths[number])}
    return WeightFit(problem.network, Limits(problem.max_weight, problem.symmetric), paths, deadline)


def _report(problem: InverseProblem, run: Run[Integers], conflict: Conflict) -> None:
    conflict, minimal = _narrow(problem, conflict, run.deadline)
    names = [problem.ids[number] for number in conflict.owners]
    run.note(conflict=names, conflict_is_minimal=minimal)
    weights = "symmetric weights" if problem.symmetric else "weights"
    outcome = f"make each of these paths the one shortest: {some(names)}"
    if conflict.at_any_scale:
        run.prove_infeasible(Reason("conflicting_paths", f"no {weights} of any size {outcome}"))
    else:
        run.prove_infeasible(Reason("max_weight", f"no {weights} up to {problem.max_weight} {outcome}"))


def _narrow(problem: InverseProblem, conflict: Conflict, deadline: Deadline) -> tuple[Conflict, bool]:
    """Leave out each path in turn. Tells whether every path that remains was shown to be needed."""
    minimal = True
    for spared in conflict.owners:
        if spared not in conflict.owners:
            continue
        fit = _fit(problem, [owner for owner in conflict.owners if owner != spared], deadline)
        fit.rivalries = {row: owner for row, owner in conflict.rivalries.items() if owner != spared}
        # A conflict that no range of weights would resolve must not give way to one that a wider range would.
        found = fit.solve_at_any_scale() if conflict.at_any_scale else fit.solve()
        if isinstance(found, Conflict):
            conflict = found
        minimal &= found is not None
        if deadline.expired:
            return conflict, False
    return conflict, minimal


def describe_inverse(problem: InverseProblem, weights: Integers) -> dict[str, Any]:
    describe_arc = problem.network.describe_arc
    return {"weights": [{**describe_arc(arc), "weight": weight} for arc, weight in enumerate(weights.tolist())]}


def warm_up() -> None:
    network = Network(Topology(nodes=[Node(id="a"), Node(id="b")], links=[Link(id="ab", source="a", target="b")]))
    RivalFinder(network.graph, {0: (0,)}).find(np.ones(2), Deadline(3600))
    check_inverse(InverseProblem(network, ("p",), ((0,),)), np.ones(2, np.int64))


SOLVER: Solver[InverseProblem, Integers] = Solver(
    methods={"auto": solve_inverse}, check=check_inverse, describe=describe_inverse, warm_up=warm_up
)
