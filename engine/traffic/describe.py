"""Estimates and worst cases as fields of a job's result."""

from typing import Any

import numpy as np

from engine.errors import some
from engine.forwarding.state import rounded
from engine.kernels.arrays import Mask
from engine.model.counters import counter_name
from engine.model.network import Network
from engine.traffic.problem import Estimate, EstimateProblem, Matrix, WorstCase, WorstCaseProblem, readings

_MANY_SUSPECTS = 0.1


def describe_matrix(network: Network, matrix: Matrix, kept: Mask | None = None) -> list[dict[str, Any]]:
    """The pairs that have traffic, or else those that are `kept`, as demands."""
    names, kept = network.node_ids, matrix.volume > 0 if kept is None else kept
    rows = zip(matrix.source[kept].tolist(), matrix.target[kept].tolist(), rounded(matrix.volume[kept]), strict=True)
    return [{"source": names[source], "target": names[target], "volume_mbps": mbps} for source, target, mbps in rows]


def describe_estimate(problem: EstimateProblem, estimate: Estimate) -> dict[str, Any]:
    volume = estimate.matrix.volume
    kept = np.any([volume, *estimate.hedges], axis=0)
    counters = [
        one.describe_counter(place)
        for one in problem.measurements
        for place in np.flatnonzero(np.isfinite(one.values)).tolist()
    ]
    columns = readings(problem.measurements).tolist(), rounded(estimate.fitted), estimate.suspect.tolist()
    residuals = [
        {**counter, "measured_mbps": measured, "fitted_mbps": fitted, "suspect": suspect}
        for counter, measured, fitted, suspect in zip(counters, *columns, strict=True)
    ]
    residuals.sort(key=lambda row: (not row["suspect"], -abs(row["fitted_mbps"] - row["measured_mbps"])))
    hedges = [
        {"distance": float(np.abs(hedge - volume).sum() / (volume.sum() or 1.0)), "volumes_mbps": hedge[kept].tolist()}
        for hedge in estimate.hedges
    ]
    return {
        "demands": describe_matrix(problem.network, estimate.matrix, kept),
        "total_mbps": float(volume.sum()),
        "residuals": residuals,
        "hedges": hedges,
        "warnings": _estimate_warnings(problem, estimate, residuals, [hedge["distance"] for hedge in hedges]),
    }


def _estimate_warnings(
    problem: EstimateProblem, estimate: Estimate, residuals: list[dict[str, Any]], distances: list[float]
) -> list[str]:
    warnings = ["the traffic is estimated: a close fit to the counters does not make single demands right"]
    if distances:
        warnings[0] += f", and matrices that fit as well differ from this one by {np.mean(distances):.0%}"
    if suspects := [counter_name(row) for row in residuals if row["suspect"]]:
        warnings.append(
            f"{len(suspects)} counters contradict the rest, or cannot be told from one that does: {some(suspects)}"
        )
    if len(suspects) > _MANY_SUSPECTS * len(residuals):
        warnings.append(
            "so many suspects point to a common cause: rates from different times or in different units, weights "
            "that are not the routers', tunnels, or more noise than was allowed for"
        )
    if not any(np.isfinite(np.r_[one.sent, one.received]).any() for one in problem.measurements):
        warnings.append("no router's own total is given; what each sends and receives would make the estimate better")
    if estimate.unseen_pairs:
        warnings.append(f"{estimate.unseen_pairs} pairs cross no counter, so their volumes are only a gravity model's")
    if len(estimate.hedges) < problem.hedges:
        warnings.append(f"the job stopped with {len(estimate.hedges)} of its {problem.hedges} hedges")
    return warnings


def describe_worst_case(problem: WorstCaseProblem, worst: WorstCase) -> dict[str, Any]:
    network, capacity = problem.network, problem.network.capacity
    used = np.divide(worst.load, capacity, out=np.zeros(len(capacity)), where=capacity > 0)
    overrun = (capacity == 0) & (worst.load > 0)
    loads = [
        {**network.describe_arc(arc), "load_mbps": mbps, "utilization": None if over else ratio, "exact": exact}
        for arc, (mbps, ratio, over, exact) in enumerate(
            zip(rounded(worst.load), rounded(used), overrun.tolist(), worst.exact.tolist(), strict=True)
        )
    ]
    warnings = []
    if overrun.any():
        links = some(network.link_ids[link] for link in np.unique(network.link[overrun]))
        warnings.append(f"traffic can cross links of capacity 0, which the objective leaves out: {links}")
    if worst.cut_off_pairs:
        warnings.append(f"{worst.cut_off_pairs} pairs of the set have no route, and count in no load")
    if inexact := int((~worst.exact).sum()):
        warnings.append(f"the job stopped before {inexact} arcs were settled: their loads are upper bounds")
    return {
        "upper_bound": float(used.max(initial=0.0)),
        "busiest": network.describe_arc(int(np.where(worst.exact, used, 0).argmax()))
        if used[worst.exact].any()
        else None,
        "demands": describe_matrix(network, worst.matrix),
        "loads": loads,
        "warnings": warnings,
    }
