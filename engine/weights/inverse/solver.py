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
from engine.weights.describe import list_weights
from engine.weights.inverse.check import check_inverse
from engine.weights.inverse.fit import Conflict, WeightFit
from engine.weights.inverse.problem import InverseProblem
from engine.weights.inverse.rivals import RivalFinder
from engine.weights.limits import Limits, usable_arcs


def solve_inverse(problem: InverseProblem, run: Run[Integers]) -> None:
    """Weights from the linear program at once, then the least largest weight from the integer program."""
    for complaint, broken in _impassable(problem).items():
        if broken:
            run.note(conflict=broken[:1], conflict_is_minimal=True)
            run.prove_infeasible(Reason("disconnected", f"these paths {complaint}: {some(broken)}"))
            return
    run.raise_bound(1)
    fit = _fit(problem, list(range(len(problem.paths))), run.deadline)
    found = fit.solve()
    if isinstance(found, Conflict):
        _report(problem, run, found)
    elif found is not None:
        largest = run.offer(found)
        if not run.done:
            least = fit.solve_in_integers(int(largest), run.raise_bound)
            if isinstance(least, np.ndarray):
                run.offer(least)


def _impassable(problem: InverseProblem) -> dict[str, list[str]]:
    """The paths that routers take under no weights, by what is wrong with them."""
    network, usable = problem.network, usable_arcs(problem.network)
    passes = network.transit[network.graph.head]
    paths = {name: list(path) for name, path in zip(problem.ids, problem.paths, strict=True) if path}
    return {
        "use a link that is down": [name for name in problem.ids if name not in paths],
        "use a link of weight 16777215": [name for name, arcs in paths.items() if not usable[arcs].all()],
        "pass a router without transit": [name for name, arcs in paths.items() if not passes[arcs[:-1]].all()],
    }


def _fit(problem: InverseProblem, chosen: list[int], deadline: Deadline) -> WeightFit:
    paths = {number: path for number in chosen if (path := problem.paths[number])}
    limits = Limits.of(problem.network, problem.max_weight, problem.symmetric)
    return WeightFit(problem.network, limits, paths, deadline)


def _report(problem: InverseProblem, run: Run[Integers], conflict: Conflict) -> None:
    conflict, minimal = _narrow(problem, conflict, run.deadline)
    names = [problem.ids[number] for number in conflict.owners]
    run.note(conflict=names, conflict_is_minimal=minimal)
    weights = "symmetric weights" if problem.symmetric else "weights"
    outcome = f"make each of these paths the one shortest: {some(names)}"
    if conflict.at_any_scale:
        run.prove_infeasible(Reason("conflicting_paths", f"no {weights} of any size {outcome}"))
    else:
        beside = ", beside those that are locked," * bool((problem.network.locked & problem.network.has_metric).any())
        run.prove_infeasible(Reason("max_weight", f"no {weights} up to {problem.max_weight}{beside} {outcome}"))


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
    return {"weights": list_weights(problem.network, weights)}


def warm_up() -> None:
    network = Network(Topology(nodes=[Node(id="a"), Node(id="b")], links=[Link(id="ab", source="a", target="b")]))
    RivalFinder(network, {0: (0,)}).find(np.ones(2), Deadline(3600))
    check_inverse(InverseProblem(network, ("p",), ((0,),)), np.ones(2, np.int64))


SOLVER: Solver[InverseProblem, Integers] = Solver(
    methods={"auto": solve_inverse}, check=check_inverse, describe=describe_inverse, warm_up=warm_up
)
