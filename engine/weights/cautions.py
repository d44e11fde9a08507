"""The warnings of a `weights` result: where the answer is worse than today, and which option would help."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from engine.checking.replay import Replay, utilization
from engine.errors import some
from engine.kernels.arrays import Mask
from engine.model.demands import allowed_delay
from engine.model.network import Network
from engine.weights.limits import drained_arcs
from engine.weights.problem import WeightsProblem

_WORSE = 1 + 1e-6
# Relief nearly always costs some delay. These factors on the mean, and on one demand, are worth a warning.
_MEAN_DELAY, _STRETCH = 1.1, 2.0


def caution(
    problem: WeightsProblem, today: Replay, after: Replay, baseline: Mapping[str, Any], impact: Mapping[str, Any]
) -> list[str]:
    return [*_on_load(problem, today, after), *_on_delay(problem, baseline, impact)]


def _on_load(problem: WeightsProblem, today: Replay, after: Replay) -> Iterator[str]:
    network = problem.network
    old, new = (utilization(network, one.load).max(axis=(0, 2)) for one in (today, after))
    if new.max(initial=0.0) > old.max(initial=0.0) * _WORSE:
        remedies = "; ".join(_remedies(problem, today, new.max())) or "use method auto, or a longer time_limit_s"
        yield f"the highest utilization is {new.max():.1%}, which is worse than today's {old.max():.1%}: {remedies}"
    if (overloaded := (new > _WORSE) & (old <= _WORSE)).any():
        yield f"these arcs are overloaded, and are not today: {_named(network, overloaded)}"
    elif (new > _WORSE).any():
        yield f"these arcs are still overloaded: {_named(network, new > _WORSE)}"
    gaining = (after.load[0] > today.load[0] * _WORSE).any(axis=1) & drained_arcs(network)
    if gaining.any():
        yield f"these drained arcs carry more than today: {_named(network, gaining)}; take their links down instead"


def _remedies(problem: WeightsProblem, today: Replay, highest: float) -> Iterator[str]:
    """The rules that today's weights break, each with the option that lifts it."""
    tied: list[object] = []
    unruly: list[object] = []
    for traffic in problem.matrices:
        ends = np.searchsorted(problem.destinations, traffic.target), traffic.source
        tied.append((today.paths[ends] > 1).any())
        unruly += [(today.delay[ends] > allowed_delay(traffic)).any(), (today.hops[ends] > traffic.max_hops).any()]
        for demand, arcs in traffic.pins.items():
            taken = today.next_arc[ends[0][demand], problem.network.graph.tail[list(arcs)]]
            unruly.append(tuple(taken) != arcs or today.paths[ends[0][demand], ends[1][demand]] > 1)
    weights, limits = problem.network.weight, problem.limits
    if any(tied) and problem.single_path:
        yield "today's routers split over equal paths, which single_path forbids, so ask for forwarding ecmp"
    if (weights > problem.max_weight)[~problem.network.locked].any():
        yield "today's weights are over max_weight, so raise it"
    if (weights != weights[limits.twin])[limits.twin >= 0].any():
        yield "today's weights are not symmetric, so leave symmetric out"
    if any(unruly):
        yield "today's routes break a demand's max_delay_ms, max_hops or pinned_links, so relax those"
    if highest <= (problem.target_utilization or 0.0) * _WORSE:
        yield "that is within target_utilization, so lower it"


def _on_delay(problem: WeightsProblem, baseline: Mapping[str, Any], impact: Mapping[str, Any]) -> Iterator[str]:
    old, new, stretch = baseline["mean_delay_ms"], impact["mean_delay_ms"], impact["worst_stretch"]
    if old and new and new > old * _MEAN_DELAY:
        remedy = "max_stretch limits that" + ", and prefer low_delay lessens it" * (problem.prefer != "low_delay")
        yield f"the mean delay rises by {new / old - 1:.0%}, from {old:.4g} to {new:.4g} ms: {remedy}"
    if stretch and stretch > _STRETCH and problem.max_stretch is None:
        yield f"a demand's delay becomes {stretch:.3g} times today's: max_stretch limits that"


def _named(network: Network, arcs: Mask) -> str:
    return some("{link} from {source}".format(**network.describe_arc(arc)) for arc in np.flatnonzero(arcs).tolist())
