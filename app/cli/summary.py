"""What an answer makes better and worse than today, for every result with a `baseline` and an `impact`."""

import math

from app.cli.terminal import Row, shown


def with_summary(result: Row) -> Row:
    """The result with lines for people in place of its `impact` and most of its `baseline`."""
    today, impact = result.get("baseline"), result.get("impact")
    if not (today and impact):
        return result
    objective = result.get("objective", result.get("max_utilization"))
    after = {**impact, "max_utilization": objective}
    sides: dict[str, list[str]] = {"better": [], "worse": []}
    for name in ("max_utilization", "overloaded_arcs", "mean_delay_ms"):
        old, new = today[name], after[name]
        if old is not None and new is not None and not math.isclose(old, new, rel_tol=1e-6):
            sides["better" if new < old else "worse"].append(f"{name} {shown(old, name)} to {shown(new, name)}")
    if (impact["worst_stretch"] or 0) > 1 + 1e-6:
        sides["worse"].append(f"one demand's delay times {impact['worst_stretch']:.3g}")
    if impact["mean_delay_ms"] is None and impact["moved_mbps"]:
        sides["worse"].append("perhaps delay, which is unknown")
    summary = {side: "; ".join(lines) or "nothing" for side, lines in sides.items()}
    told = ["baseline", "impact", *["method_objective"] * (result.get("method_objective") == objective)]
    rest = {name: value for name, value in result.items() if name not in told}
    return {"baseline_max_utilization": today["max_utilization"], **summary, "moved_mbps": impact["moved_mbps"], **rest}
