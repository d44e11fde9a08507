"""Whether a flow fits at all, and if not, why."""

from bisect import bisect_left
from typing import Any, NamedTuple

import numpy as np

from engine.guaranteed.model import LENIENCY, Model
from engine.guaranteed.problem import Flow, RatedPath
from engine.guaranteed.rates import path_delay
from engine.kernels.arrays import Indices, Mask
from engine.kernels.compiled import is_raised, kernel
from engine.kernels.shortest import path_to, shortest_tree
from engine.run.results import Reason
from engine.run.solver import Run


class Admission(NamedTuple):
    #: A path that meets the deadline if it takes all the room there is.
    path: Indices
    #: No answer has a rate below this.
    floor: float


@kernel
def _fastest(model: Model, flag: Any) -> tuple[Indices, float, float]:
    """The first path found to meet the deadline, or else the fastest of all; its delay; the least delay less burst.

    The burst waits for the narrowest arc, so each round drops the arcs that are as narrow as the last path's.
    """
    best, best_delay, least = np.empty(0, np.int32), np.inf, np.inf
    length, floor = np.empty(len(model.room)), model.rate
    while best_delay > model.deadline and not is_raised(flag):
        for arc, room in enumerate(model.room):
            length[arc] = model.packet / room + model.fixed[arc] if room >= floor else np.inf
        distance, entered_by = shortest_tree(model.graph, length, model.source, model.target)
        transit = distance[model.target]
        if transit >= best_delay:
            break
        path = path_to(model.graph, entered_by, model.target)
        rates, narrowest = np.empty(len(path)), np.inf
        for hop, arc in enumerate(path):
            rates[hop], narrowest = model.room[arc], min(narrowest, model.room[arc])
        delay, least = path_delay(model, path, rates), min(least, transit)
        if delay < best_delay:
            best, best_delay = path, delay
        floor = max(np.nextafter(narrowest, np.inf), model.burst / (best_delay * LENIENCY - transit))
    return best, best_delay, least


def _connects(model: Model, usable: Mask) -> bool:
    distance, _ = shortest_tree(model.graph, np.where(usable, 0.0, np.inf), model.source, model.target)
    return bool(distance[model.target] == 0)


def widest_rate(model: Model) -> float | None:
    """The most that one path can reserve, or None if there is no path: r_μ of section 3.2.1."""
    rooms = np.unique(model.room[model.room >= 0])
    too_wide = bisect_left(rooms, True, key=lambda room: not _connects(model, model.room >= room))
    return float(rooms[too_wide - 1]) if too_wide else None


def admit(flow: Flow, model: Model, run: Run[RatedPath]) -> Admission | None:
    """A start for a method; or None, with the run told why, if the flow does not fit or time ran out."""
    path, delay, least = _fastest(model, run.deadline.flag)
    if delay <= model.deadline:
        return Admission(path, max(model.rate, model.burst / (model.deadline * LENIENCY - least)))
    if run.deadline.flag[0]:
        return None
    ends = f"from {flow.source} to {flow.target}"
    if len(path):
        run.note(least_delay_ms=delay)
        detail = f"the least worst-case delay {ends} is {delay} ms, over the {flow.max_delay_ms} ms allowed"
        run.prove_infeasible(Reason("delay_bound", detail))
    elif (widest := widest_rate(model)) is not None:
        run.note(widest_rate_mbps=widest)
        detail = f"the widest path {ends} can reserve {widest} Mbit/s, less than the flow's {flow.rate_mbps}"
        run.prove_infeasible(Reason("no_capacity", detail))
    elif _connects(model, np.ones(len(model.room), np.bool_)):
        run.prove_infeasible(Reason("no_transit", f"every path {ends} passes a node that carries no transit"))
    else:
        run.prove_infeasible(Reason("disconnected", f"no path of links in service leads {ends}"))
    return None
